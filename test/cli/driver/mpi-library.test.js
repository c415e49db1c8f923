// The calls that we make, as a library of each interface would get them.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { joinWorld } from "../../../src/cli/driver/mpi-library.js";
import { assertFails } from "../../support/assertions.js";

const LAUNCH = { ranks: 2, family: "MPICH" };

/** Stands in for koffi and an MPICH that states this version of the standard interface, or has no such inquiry. */
function mockMpi({ abi, failing }) {
  const calls = {};
  const answers = {
    Abi_get_version: (major) => (major[0] = abi),
    Get_library_version: (text) => text.write("MPICH Version: 5.0"),
    Comm_size: (_, size) => (size[0] = 2),
    Test: (_, flag) => (flag[0] = 1),
  };
  const library = {
    symbol(name) {
      if (name !== "MPI_Abi_get_version" || abi === undefined) throw new Error("no such symbol");
    },
    func:
      (declaration) =>
      (...values) => {
        const [, name] = /MPI_(\w+)/.exec(declaration);
        calls[name] = values;
        answers[name]?.(...values);
        return name === failing ? 16 : 0;
      },
  };
  return { calls, koffi: { load: () => library } };
}

test("a library gets the constants of the standard interface only if it says that it has it", async () => {
  const own = [1, -1, 0x4c00080b, 0x44000000];
  for (const [abi, expected] of [
    [undefined, own],
    [-1, own],
    [1, [1024, 1, 0x214, 0x101]],
  ]) {
    const { calls, koffi } = mockMpi({ abi });
    (await joinWorld(LAUNCH, koffi)).allgather(new Float64Array(4), Infinity);
    const [inPlace, , , , , double, world] = calls.Iallgather;
    assert.equal([calls.Init_thread[2], inPlace, double, world], expected);
  }
  await assertFails(() => joinWorld(LAUNCH, mockMpi({ abi: 2 }).koffi), "UNSUPPORTED_RUNTIME", /found no library/);
});

test("a call that returns an error is not taken for an exchange", async () => {
  const world = await joinWorld(LAUNCH, mockMpi({ failing: "Test" }).koffi);
  await assertFails(() => world.allgather(new Float64Array(4), Infinity), "IO", /MPI_Test failed with code 16/);
});

test.run();
