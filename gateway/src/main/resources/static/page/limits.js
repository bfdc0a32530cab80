/** @import { Direction, Flow } from "./api.js" */

const SAMPLES = 5;

/**
 * Smooths each flow's reported limit. The gateway reports a single instant, and under loss a download is briefly
 * limited by its reader after each retransmission.
 */
export class Limits {
  /** @type {Map<string, string[]>} newest first, and only for the flows of the last response */
  #recent = new Map();

  /** @param {Flow[]} flows @returns {Flow[]} the same, each direction with its commonest recent limit */
  steady(flows) {
    const before = this.#recent;
    this.#recent = new Map();
    /** @param {string} key @param {Direction} direction */
    const steadied = (key, direction) => {
      const moving = direction.bytesPerSecond > 0 && direction.limitedBy !== "ended";
      const recent = [direction.limitedBy, ...((moving && before.get(key)) || [])].slice(0, SAMPLES);
      this.#recent.set(key, moving ? recent : []);
      return { ...direction, limitedBy: commonest(recent) };
    };
    return flows.map((flow) => ({
      ...flow,
      sent: steadied(`${flow.id} sent`, flow.sent),
      received: steadied(`${flow.id} received`, flow.received),
    }));
  }
}

/** The most frequent value. In a tie, the first. @param {string[]} all */
function commonest(all) {
  /** @param {string} one */
  const times = (one) => all.filter((each) => each === one).length;
  return all.reduce((best, each) => (times(each) > times(best) ? each : best));
}
