import { test } from "uvu";
import * as assert from "uvu/assert";
import { StarParser } from "../../src/formats/star.js";

function events(text) {
  const seen = [];
  const parser = new StarParser("f", {
    block: (name) => seen.push(["block", name]),
    frame: (name) => seen.push(["frame", name]),
    table: (category, columns) => (values, line) => seen.push([line, category, columns.join(), ...values]),
  });
  text.split("\n").forEach((line, n) => parser.line(line, n + 1));
  parser.end();
  return seen;
}

test("NMR-STAR's save frames and stop_ are understood", () => {
  const text =
    "data_x\nsave_shifts\n _List.ID 1\n loop_ _Shift.Atom _Shift.Val\n H 8.1\n N .\n stop_\n loop_ _None.A stop_\nsave_";
  assert.equal(events(text), [
    ["block", "x"],
    ["frame", "shifts"],
    [3, "list", "id", "1"],
    [5, "shift", "atom,val", "H", "8.1"],
    [6, "shift", "atom,val", "N", undefined],
    ["frame", ""],
  ]);
});

test("quotes and semicolons protect anything", () => {
  const text = `_a.b 'it's "so"' _a.c "." _a.d 'loop_' _a.e x#y _a.f ''\n_a.g\n;one\n_two # ;\n; # comment`;
  assert.equal(events(text), [[1, "a", "b,c,d,e,f,g", `it's "so"`, ".", "loop_", "x#y", "", "one\n_two # ;"]]);
});

test("a name that is given twice is refused", () => {
  for (const text of ["_a.b 1 _a.B 2", "loop_ _a.b _a.c _a.b 1 2 3"])
    assert.throws(() => events(text), /f:1: "_a.b" is given twice/);
});

test.run();
