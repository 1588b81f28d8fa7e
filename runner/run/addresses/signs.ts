// What a word or a port says about the kind of server that a variable means.

const POSTGRES_WORD =
  /^(pg|pgsql|psql|postgre|postgres|postgresql|postgis|pgbouncer|pgpool|npgsql|timescale(db)?)\d*$/i;
const POSTGRES_DRIVER = /postgres(?!t)|postgis|pgsql|psycopg|asyncpg|timescale|^(pg|pgx|pq|psql|pg8000)$/i;
const OTHER_SERVICE =
  /mysql|maria|mssql|sqlsrv|sqlserver|sqlite|oracle|mongo|redis|valkey|memcache|rabbit|amqp|kafka|elastic|clickhouse|influx|dynamo|couch|cassandra|neo4j|snowflake|smtp|imap|ldap|(^|[^a-z])(e?mail|s?ftp|ssh|https?|proxy)([^a-z]|$)/i;
const DATABASE_WORDS = ['DB', 'DATABASE', 'SQL', 'RDS', 'DATASOURCE', 'TYPEORM'];
/** Besides the default: a second server's, PgBouncer's, Supabase's pooler's and its local server's, and tunnels'. */
const POSTGRES_PORTS = [5432, 5433, 5434, 5435, 6432, 6543, 15432, 25432, 54320, 54322];
const OTHER_PORTS = [
  21, 22, 25, 80, 443, 465, 587, 1433, 1521, 3306, 3307, 5672, 6333, 6379, 7687, 8086, 8123, 9042, 9200, 11211, 19530,
  27017,
];
const BETWEEN_WORDS = /[^A-Za-z\d]+|(?<=[a-z])(?=[A-Z])/;

/** In upper case: `Database__readHost` is DATABASE, READ and HOST. */
export function wordsOf(name: string): string[] {
  const words = name.split(BETWEEN_WORDS).filter(Boolean);
  return words.map((word) => word.toUpperCase());
}

export function namesPostgres(name: string): boolean {
  return wordsOf(name).some((word) => POSTGRES_WORD.test(word)) && !namesOtherService(name);
}

export function namesDatabase(name: string): boolean {
  return wordsOf(name).some((word) => DATABASE_WORDS.includes(word));
}

export function namesOtherService(text: string): boolean {
  return OTHER_SERVICE.test(text);
}

export function isPostgresDriver(text: string): boolean {
  return POSTGRES_DRIVER.test(text);
}

export function isPostgresPort(port: string | undefined): boolean {
  return POSTGRES_PORTS.includes(Number(port));
}

export function isOtherServicesPort(port: string | undefined): boolean {
  return OTHER_PORTS.includes(Number(port));
}
