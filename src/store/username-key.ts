/** What usernames are compared by: neither case nor Unicode form tells two apart. Stored, so it must not change. */
export function usernameKey(username: string): string {
  return username.normalize("NFKC").trim().toLowerCase().toUpperCase().toLowerCase().normalize("NFKC");
}
