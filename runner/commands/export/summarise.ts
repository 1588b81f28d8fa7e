import { shortName } from '../../postgres/find-table.js';
import type { Extract } from './extract.js';
import type { MaskAction } from './mask/read-rules.js';

export interface TableSummary {
  name: string;
  rows: number;
  /** Why rows came, and how many first came that way. */
  reasons: [reason: string, rows: number][];
  /** How many of those the suite has already. */
  supplied: number;
  masked: { column: string; actions: MaskAction[] }[];
  kept: string[];
}

export function summarise({ parts, actions }: Extract): TableSummary[] {
  return parts.map((part) => {
    const columns = [...actions].flatMap(([{ place }, done]) =>
      place?.part === part && part.size > 0 ? { column: place.column.name, actions: done } : [],
    );
    return {
      name: shortName(part.table),
      rows: part.size,
      reasons: [...part.reasons],
      supplied: part.supplied,
      masked: columns.filter((each) => each.actions.length > 0),
      kept: columns.filter((each) => each.actions.length === 0).map(({ column }) => column),
    };
  });
}
