// Figures as people read them. The server has already rounded them.

const cents = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });
const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });

export const dollars = cents.format;
export const count = whole.format;
export const signedDollars = (change) => (change > 0 ? "+" : "") + dollars(change);
export const runTime = (stamp) => stamp.replace("T", " ").slice(0, -6);
