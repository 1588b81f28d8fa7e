/** Each is matched against whole words of a name in snake case. */
const PERSONAL_WORDS = [
  String.raw`dob|birth\w*|born`,
  'ssn|sin|social_security|passport|national_id|tax_id|pesel',
  '(tele|cell)?phone|mobile|msisdn|fax|e_?mail',
  '(first|last|full|given|family|sur)_?name',
  'address|street|zip(code)?|post(al)?_?code|lat(itude)?|lng|lon(gitude)?',
  'salary|iban|(card|account)_(no|number)',
];
/** As in `address_id`: the name is about such a value, and does not hold one. */
const HARMLESS_ENDING = '(id|count|at|type|kind)_$';
const PERSONAL = new RegExp(String.raw`_(${PERSONAL_WORDS.join('|')})\d*_(?!${HARMLESS_ENDING})`);

/** Whether the name of a column, a key or a param suggests that it holds something of a person. */
export function suggestsPerson(name: string): boolean {
  const snakeCase = name.replace(/([a-z])([A-Z])/g, '$1_$2').replace(/\W/g, '_');
  return PERSONAL.test(`_${snakeCase.toLowerCase()}_`);
}
