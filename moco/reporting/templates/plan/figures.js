// Numbers as people read them: rounded, and with their units.
const formats = new Map();
const MONEY = /^(\p{Sc}|EUR|USD|GBP|CHF|CAD|AUD|SEK|NOK|DKK|PLN|JPY|INR) ?(?:[',]?(000)s?|([kKmM]))?$/u;

// Making a format takes far longer than using it.
function formatted(value, option, digits) {
  if (!formats.has(option + digits)) formats.set(option + digits, new Intl.NumberFormat("en", { [option]: digits }));
  return formats.get(option + digits).format(value + 0).replace(/^-0$/, "0");
}

function number(value, digits = 6) {
  if (value === null) return "";
  return Math.abs(value) < 10 ** (digits - 1) ? formatted(value, "maximumSignificantDigits", digits) : formatted(value, "maximumFractionDigits", 0);
}

function withDecimals(value, decimals) { return formatted(Number(value.toFixed(decimals)), "minimumFractionDigits", decimals); }

function capital(text) { return text.charAt(0).toUpperCase() + text.slice(1); }

function counted(count, noun) { return `${number(count)} ${noun}${count === 1 ? "" : "s"}`; }

function sum(values) { return values.reduce((total, value) => total + value, 0); }

function largest(values) { return values.reduce((most, value) => Math.max(most, value), -Infinity); }

function smallest(values) { return values.reduce((least, value) => Math.min(least, value), Infinity); }

// With the decimals that keep a share from reading as none or as all.
function perCent(share) {
  if (Math.abs(share) < 1e-9 || Math.abs(share - 1) < 1e-9) return `${Math.round(100 * share)}%`;
  const texts = [0, 1, 2].map(decimals => formatted(100 * share, "maximumFractionDigits", decimals));
  const text = texts.slice(share < 0.095 ? 1 : 0).find(each => each !== "0" && each !== "100");
  return text ? `${text}%` : share < 0.5 ? "under 0.01%" : "about 100%";
}

function isTime(unit) { return Boolean(unit) && unit === words.time?.unit; }

function duration(value, digits = 2) {
  const { unit, larger, per } = words.time, whole = Math.round(Math.abs(value));
  if (whole < per) return `${number(value, digits)} ${unit}`;
  const rest = whole % per ? ` ${whole % per} ${unit}` : "";
  return `${value < 0 ? "-" : ""}${number(Math.floor(whole / per))} ${larger}${rest}`;
}

function clockFace(value) {
  const { per, day } = words.time, whole = Math.round(value) % day;
  return [Math.floor(whole / per), whole % per].map(part => String(part).padStart(2, "0")).join(":");
}

function clock(value) {
  const days = Math.floor(Math.round(value) / words.time.day);
  return clockFace(value) + (days < 1 ? "" : days === 1 ? " next day" : ` on day ${days + 1}`);
}

function moment(value) { return words.time.isOfDay ? clock(value) : duration(value); }

function withUnit(text, unit) {
  if (!unit) return text;
  if (/^\p{Sc}$/u.test(unit)) return text.replace(/^-?/, sign => sign + unit);
  return `${text} ${text === "1" ? unit.replace(/^people$/, "person").replace(/^([a-z]{3,}[^sxhu])s$/, "$1") : unit}`;
}

// Whole, or with two decimals. An amount in thousands or millions, as under "£000", is written out.
function money(value, [, currency, thousands, letter], digits) {
  const amount = value * (/m/i.test(letter ?? "") ? 1e6 : thousands || letter ? 1e3 : 1), text = number(amount, digits);
  return withUnit(text.includes(".") && Math.abs(amount) >= 0.005 ? withDecimals(amount, 2) : text, currency);
}

function figure(value, unit, digits = 3) {
  if (value === null) return "not known";
  if (MONEY.test(unit)) return money(value, unit.match(MONEY), digits);
  return isTime(unit) ? duration(value, digits - 1) : withUnit(number(value, digits), unit);
}

function distance(value) { return figure(value, places.units.distance); }

function inBrackets(name, unit) { return unit && unit !== name ? `${name} (${unit})` : name; }

// Round values from low to high, `most` at most, and the step between them.
function ticksOf(low, high, most, unit) {
  const least = (high - low) / most, per = words.time?.per;
  const decimal = size => [1, 2, 5, 10].map(factor => factor * 10 ** Math.floor(Math.log10(size))).find(step => step >= size);
  const step = !isTime(unit) || least <= 10 ? decimal(least) : [per / 4, per / 2, per, 2 * per, 3 * per].find(each => each >= least) ?? per * decimal(least / per);
  const ticks = Array.from({ length: most + 1 }, (_, index) => (Math.ceil(low / step) + index) * step).filter(tick => tick <= high);
  return { ticks, step };
}
