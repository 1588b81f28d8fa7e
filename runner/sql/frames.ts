const FRAME_START = /\n(?=PL\/pgSQL |SQL (?:statement|function|expression) |COPY )/;

/** The frames of an error's or a notice's context, innermost first. */
export function framesOf(context: string): string[] {
  return context.split(FRAME_START);
}
