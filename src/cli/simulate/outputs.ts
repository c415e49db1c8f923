// The files that a simulation writes for each replica, beside those of its PLUMED input.
import { extname } from "node:path";
import { checkedEncoder, type TrajectoryEncoder } from "../../formats/trajectory-write.js";
import type { Structure } from "../../model/structure.js";
import { writeStructureFile } from "../../node.js";
import { isDevice, withSuffix } from "../../plumed/files.js";
import { OutputFile, tableHeader } from "../../plumed/output-file.js";
import { MolinferError } from "../../runtime/errors.js";
import type { Dynamics } from "../../sampling/langevin.js";
import { refuse } from "../arguments.js";
import { folderFiles } from "../folder-files.js";
import { withoutCaller } from "../rewording.js";
import { printWarning } from "../terminal.js";
import { appendTo } from "../write-files.js";
import type { SimulateFlags } from "./command.js";

const FORMATS = ["xtc", "dcd", "pdb"] as const;

/** It grows, is backed up and is cut back to a checkpoint as any other output, but takes bytes. */
class TrajectoryFile extends OutputFile {
  add(bytes: Uint8Array): void {
    appendTo(this.name, bytes);
  }
}

export class ReplicaOutputs {
  readonly trajectory: TrajectoryFile;
  readonly energies: OutputFile;
  final: string;
  private readonly flags: SimulateFlags;
  private readonly structure: Structure;
  private readonly format: (typeof FORMATS)[number];
  private encoder: TrajectoryEncoder | undefined;

  constructor(flags: SimulateFlags, structure: Structure, replica: number, suffix: string) {
    const { output, energies, final } = flags;
    const format = isDevice(output) ? "xtc" : FORMATS.find((ending) => extname(output).toLowerCase() === `.${ending}`);
    if (!isDevice(final) && !/\.(pdb|cif)$/i.test(final)) refuse(`--final ${final}: end the name in .pdb or .cif`);
    this.format = format ?? refuse(`--output ${output}: end the name in .xtc, .dcd or .pdb`);
    this.flags = flags;
    this.structure = structure;
    this.trajectory = new TrajectoryFile(folderFiles(), withSuffix(output, suffix), false, replica);
    this.energies = new OutputFile(folderFiles(), withSuffix(energies, suffix), false, replica);
    this.energies.header = tableHeader(["time", "potential", "kinetic", "bias", "temperature"]);
    this.final = withSuffix(final, suffix);
  }

  /** `lastStep` is that of the checkpoint, if the run goes on from one. */
  async begin(lastStep: number | undefined): Promise<void> {
    const { format, structure, flags } = this;
    const framesWritten = lastStep === undefined ? 0 : Math.floor(lastStep / flags.stride) + 1;
    const clock = format === "dcd" ? { stepsPerFrame: flags.stride, timestep: flags.timestep } : {};
    this.encoder = await checkedEncoder(this.trajectory.name, { format, structure, framesWritten, ...clock }, false);
  }

  writeFrame(dynamics: Dynamics, local: number): void {
    const step = dynamics.steps;
    const time = step * this.flags.timestep;
    const { potential, kinetic, bias, temperature } = dynamics.energies(local);
    this.trajectory.add(
      (this.encoder as TrajectoryEncoder).encode({ positions: dynamics.positions(local), step, time }),
    );
    this.energies.write(` ${[time, potential, kinetic, bias, temperature].map((x) => x.toFixed(6)).join(" ")}\n`);
  }

  /** A molecule that nothing holds drifts, in a long run, past the coordinates that PDB has room for. */
  async writeFinal(positions: Float64Array): Promise<void> {
    const structure = { ...this.structure, positions };
    try {
      await writeStructureFile(this.final, structure);
    } catch (error) {
      const isTooMuch = error instanceof MolinferError && error.code === "INVALID_DATA" && /\.pdb$/i.test(this.final);
      if (!isTooMuch) throw error;
      const name = this.final.replace(/pdb$/i, "cif");
      printWarning(
        `${this.final}: ${withoutCaller(error.message).replace(/;[^;]*$/, "")}, so it is written as ${name}`,
      );
      for (const older of [this.final, name]) folderFiles().backUp(older);
      await writeStructureFile((this.final = name), structure);
    }
  }
}
