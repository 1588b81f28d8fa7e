/** PostgreSQL's own text for a value, or null for NULL. */
export type Cell = string | null;

export interface TableDump {
  kind: 'table';
  columns: string[];
  rows: Cell[][];
  /** Decides the default of `ordered`: a query's rows are sorted, an array from code keeps its order. */
  source: 'query' | 'code';
}

export interface TextDump {
  kind: 'text';
  text: string;
}

/** A value as the algorithm gave it, before any `compare` option. */
export type Dump = TableDump | TextDump;
