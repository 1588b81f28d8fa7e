/** A case about which a command can say nothing, because it does not run to its end. */
export interface Unexamined {
  id: string;
  message: string;
}
