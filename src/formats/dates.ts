const two = (number: number) => String(number).padStart(2, '0');

/** By the local clock, as layered documents are dated. */
export const dateOf = (now: Date) => `${now.getFullYear()}-${two(now.getMonth() + 1)}-${two(now.getDate())}`;
export const timeOf = (now: Date) => [now.getHours(), now.getMinutes(), now.getSeconds()].map(two).join(':');

/** In UTC. */
export const today = () => new Date().toISOString().slice(0, 10);
