/** A `key=value` of a URL's query or of a connection string. */
export interface Parameter {
  /** In lower case, without spaces, dashes and underscores. */
  key: string;
  /** Without its quotes. */
  value: string;
  written: string;
}

const NOT_IN_A_KEY = /[\s_-]/g;
const QUOTES = /^(['"])(.*)\1$/;
const HOST_KEYS = ['host', 'hostaddr', 'server', 'servername'];
const WHERE = [...HOST_KEYS, 'pghost', 'port', 'pgport', 'portnumber', 'service', 'servicefile', 'dsn', 'endpoint'];
const WHO = ['dbname', 'database', 'databasename', 'db', 'user', 'username', 'userid', 'uid', 'pwd', 'apikey'];
/** Encryption, proofs of identity, sockets and the choice among several servers. */
const HOW =
  /ssl|tls|gss|krb|kerberos|auth|^pass|cert|sock(et)?(dir|factory|path)?$|cloudsql|channelbinding|requirepeer|^target|loadbalance/;
const SETS_A_SETTING = /(^|[\s+]|%20)(-c|--)/;

export function parameterOf(written: string): Parameter {
  const [key = '', ...rest] = written.split('=');
  const value = rest.join('=').trim().replace(QUOTES, '$2');
  return { key: key.replace(NOT_IN_A_KEY, '').toLowerCase(), value, written: written.trim() };
}

export function parameterValue(parameters: Parameter[], ...keys: string[]): string | undefined {
  return parameters.find(({ key }) => keys.includes(key))?.value;
}

export function hostParameter(parameters: Parameter[]): string | undefined {
  return parameterValue(parameters, ...HOST_KEYS);
}

/** Whether it holds on any server, as a schema or a time limit does. */
export function holdsOnAnyServer({ key, value }: Parameter): boolean {
  // Some hosts use `options` to name the server.
  if (key === 'options') return SETS_A_SETTING.test(value);
  const isUnfilled = value.includes('${');
  return key !== '' && !isUnfilled && !WHERE.includes(key) && !WHO.includes(key) && !HOW.test(key);
}
