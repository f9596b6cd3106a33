// What this browser remembers: language, units, the overview's layout, and the token.

const storage = (lasting) => (lasting ? localStorage : sessionStorage);

export const preference = (name) =>
  sessionStorage.getItem(`innage.${name}`) ?? localStorage.getItem(`innage.${name}`);

export function prefer(name, value, lasting = true) {
  forget(name);
  storage(lasting).setItem(`innage.${name}`, value);
}

export function forget(name) {
  for (const lasting of [true, false]) storage(lasting).removeItem(`innage.${name}`);
}
