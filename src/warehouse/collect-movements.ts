import type { PoolClient } from 'pg';

/** One line of a posted document. */
export interface Movement {
  line: number;
  document: string;
  kind: 'receipt' | 'found' | 'return' | 'sale' | 'write-off';
  postedAt: string;
  partner: number | null;
  quantity: number;
  unitPrice: string | null;
  freight: string;
}

/** A product's movements up to the end of the day `asOf`, in the order in which they take effect. */
export async function collectMovements(client: PoolClient, product: string, asOf: string): Promise<Movement[]> {
  const { rows } = await client.query<Movement>(
    `select l.id as line, d.number as document, d.kind,
            to_char(d.posted_at, 'YYYY-MM-DD HH24:MI:SS') as "postedAt",
            d.partner_id as partner, l.quantity, l.unit_price as "unitPrice", l.freight
     from doc_lines l
     join documents d on d.number = l.document
     where l.product = $1 and d.status = 'posted' and d.posted_at::date <= $2
     order by d.posted_at, l.id`,
    [product, asOf],
  );
  return rows;
}
