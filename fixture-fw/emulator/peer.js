// The lines to and from the process that models the board. Both ways block, so time stands still.

import { Buffer } from "node:buffer";
import { readSync, writeSync } from "node:fs";

// Importing node:process would open standard input, and so stop it from blocking.
const { process } = globalThis;

export class Peer {
  #clock;
  #unsent = "";
  #unread = "";
  #buffer = Buffer.alloc(1 << 16);

  /** @param {{ nanos: number }} clock */
  constructor(clock) {
    this.#clock = clock;
  }

  /**
   * Says something that needs no answer. It goes out with the next question.
   * @param {string} verb
   * @param {(number | string)[]} values
   */
  tell(verb, values) {
    this.#unsent += `${[Math.round(this.#clock.nanos), verb, ...values].join(" ")}\n`;
  }

  /**
   * @param {string} verb
   * @param {(number | string)[]} values
   * @returns {string}
   */
  askText(verb, values) {
    this.tell(verb, values);
    let rest = Buffer.from(this.#unsent);
    while (rest.length > 0) rest = rest.subarray(writeSync(1, rest));
    this.#unsent = "";
    while (!this.#unread.includes("\n")) {
      const count = readSync(0, this.#buffer);
      if (count === 0) process.exit(1);
      this.#unread += this.#buffer.toString("latin1", 0, count);
    }
    const [line, later] = this.#unread.split("\n");
    this.#unread = later;
    return line;
  }

  /**
   * @param {string} verb
   * @param {number[]} values
   * @returns {number[]}
   */
  ask(verb, values) {
    return this.askText(verb, values).split(" ").map(Number);
  }

  /**
   * @param {string} text
   * @returns {never}
   */
  fail(text) {
    this.askText("fault", [text]);
    return process.exit(1);
  }
}
