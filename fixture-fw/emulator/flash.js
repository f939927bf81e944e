// Runs one of the routines with which lcdrig programs the flash: node flash.js CODE OFFSET R0 R1 R2
//
// CODE is in hexadecimal, and the rest is decimal. The boot ROM is a stand-in that prints each function that is
// called, by its two letters, with r0 to r3. The last line is `return` with r0.

import { Buffer } from "node:buffer";
import { Simulator } from "rp2040js";

const { console, process } = globalThis;
const RAM = 0x20000000;
const STACK = RAM + 0x4000;
/** Where the stand-in has its table and its look-up routine. A function's address is twice its code plus one. */
const TABLE = 0x7a;
const LOOK_UP = 0x100;
const MOST_INSTRUCTIONS = 1000;

const [code, ...numbers] = process.argv.slice(2);
const [offset, ...inputs] = numbers.map(Number);
const chip = new Simulator().rp2040;
const { core } = chip;
chip.bootrom[0x14 / 4] = TABLE;
chip.bootrom[0x18 / 4] = LOOK_UP + 1;
// As in probe-rs, the routine returns to the start of RAM, which is just before the code.
chip.sram.set(Buffer.from(code, "hex"), 4);
core.registers.set(inputs);
Object.assign(core, { SP: STACK, LR: RAM + 1, PC: RAM + 4 + offset });

for (let count = 0; core.PC !== RAM; count++) {
  if (count > MOST_INSTRUCTIONS) throw new Error("the routine does not return");
  if (core.PC > RAM) {
    core.executeInstruction();
    continue;
  }
  const [r0, r1, r2, r3] = core.registers;
  if (core.SP % 8 !== 0) throw new Error("the stack is not aligned for a call");
  // A function may leave anything in these registers.
  core.registers.fill(0xdeadbeef, 0, 4);
  if (core.PC === LOOK_UP) {
    if (r0 !== TABLE) throw new Error("the look-up is not given the table of functions");
    core.registers[0] = 2 * r1 + 1;
  } else {
    console.log(String.fromCharCode((core.PC >> 1) & 0xff, core.PC >> 9), r0, r1, r2, r3);
  }
  core.PC = core.LR & ~1;
}
if (core.SP !== STACK) throw new Error("the routine does not restore the stack");
console.log("return", core.registers[0]);
