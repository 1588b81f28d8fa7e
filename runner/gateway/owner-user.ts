/** A client that logs in to the gateway under this name is not held to the suite's `role`. */
export const OWNER_USER = 'goldstage_owner';
