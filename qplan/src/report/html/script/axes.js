// Where an axis has its ticks, and what they say.

/** @typedef {{at: number, text: string}} Tick */

const DAY = 86400;
/** Round stretches of time, in seconds. */
const TIME_STEPS = [1, 5, 15, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, DAY / 2, DAY, 2 * DAY, 7 * DAY, 14 * DAY];

/**
 * @param {Span} span
 * @param {number} step
 */
function multiples({ low, high }, step) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

/** @param {number} value */
function tickText(value) {
  const tidy = Number(value.toPrecision(12));
  if (Math.abs(tidy) < 1e5 || Math.abs(tidy) >= 1e15) return format(tidy, 12);
  return tidy.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 12 });
}

/**
 * @param {Span} span
 * @param {number} most
 * @returns {Tick[]}
 */
function numberTicks(span, most) {
  const least = (span.high - span.low) / most;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  return multiples(span, step).map((at) => ({ at, text: tickText(at) }));
}

/**
 * @param {Span} span Exponents of ten.
 * @param {number} most
 * @returns {Tick[]}
 */
function powerTicks(span, most) {
  return multiples(span, Math.ceil((span.high - span.low) / most)).map((at) => ({ at, text: tickText(10 ** at) }));
}

/** An axis of numbers, or of their exponents of ten. */
class Ruler {
  /**
   * @param {string} label
   * @param {boolean} hasPowers
   */
  constructor(label, hasPowers) {
    this.label = label;
    this.hasPowers = hasPowers;
  }

  /** @param {number} x */
  text(x) {
    return `${this.label}: ${format(this.hasPowers ? 10 ** x : x, 5)}`;
  }

  caption() {
    return this.label;
  }

  /**
   * @param {Span} span
   * @param {number} most
   */
  ticks(span, most) {
    if (!this.hasPowers) return numberTicks(span, most);
    if (span.high - span.low >= 2) return powerTicks(span, most);
    const ticks = numberTicks({ low: 10 ** span.low, high: 10 ** span.high }, most / 2);
    return ticks.filter(({ at }) => at > 0).map(({ at, text }) => ({ at: Math.log10(at), text }));
  }
}

/** An axis of dates. Those without a zone are handled as UTC, so that they come back as they were written. */
class Calendar {
  /** @param {Dates} dates */
  constructor({ start, unit }) {
    this.zone = start.endsWith("Z") ? " UTC" : "";
    this.origin = Date.parse(this.zone ? start : `${start}Z`) / 1000;
    this.unit = unit;
  }

  /** @param {number} x */
  seconds(x) {
    return this.origin + x * this.unit;
  }

  /** @param {number} x */
  text(x) {
    const date = new Date(1000 * Math.round(this.seconds(x)));
    const day = date.toLocaleDateString("en", { weekday: "short", timeZone: "UTC" });
    return `${day} ${date.toISOString().replace("T", " ").replace(/(:00)?\.000Z/, "")}${this.zone}`;
  }

  /** @param {Span} span */
  caption({ low, high }) {
    return `${this.text(low)} to ${this.text(high)}`;
  }

  /**
   * @param {Span} span
   * @param {number} most
   * @returns {Tick[]}
   */
  ticks(span, most) {
    const low = this.seconds(span.low);
    const high = this.seconds(span.high);
    const step = TIME_STEPS.find((step) => step * most >= high - low);
    /** @type {(seconds: number, options: Intl.DateTimeFormatOptions) => Tick} */
    const tick = (seconds, options) => ({
      at: (seconds - this.origin) / this.unit,
      text: new Date(1000 * seconds).toLocaleString("en-GB", { ...options, timeZone: "UTC" }),
    });
    if (step) {
      /** @type {Intl.DateTimeFormatOptions} */
      const time = { timeStyle: step < 60 ? "medium" : "short" };
      return multiples({ low, high }, step).map((at) => tick(at, at % DAY ? time : { day: "numeric", month: "short" }));
    }
    const months = { low: low / (30.436875 * DAY) - 1, high: high / (30.436875 * DAY) + 1 };
    const least = (months.high - months.low - 2) / most;
    return multiples(months, [1, 2, 3, 6].find((count) => count >= least) ?? 12 * Math.ceil(least / 12))
      .map((month) => Date.UTC(1970, month) / 1000)
      .filter((at) => at >= low && at <= high)
      .map((at) => tick(at, { month: "short", year: "numeric" }));
  }
}
