// `molinfer nmr`: its options. The work is loaded only when it is asked for.
import type { Command } from "commander";

export function addNmrCommand(program: Command): void {
  program
    .command("nmr")
    .description("compare a structure or a trajectory with NMR data, and fit tensors to RDCs and PCS")
    .argument("<structure>", "PDB, mmCIF, BinaryCIF or GRO; values are averaged over its models")
    .argument("<data...>", "NEF, NMR-STAR, or tables of PALES, XPLOR, CYANA, Paramagpy or BME, or CSV")
    .option("--trajectory <file>", "average over these frames instead")
    .option("--weights <file>", "a table with a weight for each frame, as `molinfer reweight` writes")
    .option("--json", "print the results as JSON")
    .option("--csv <file>", "write each row's measured and calculated value")
    .option("--report <file.html>", "write a page of figures and tables")
    .option("--plumed <file>", "write a metainference input for these data")
    .option("--temperature <K>", "of that input (default: 300)")
    .option(
      "--kind <kind>",
      "what the tables hold, or which lists to take: rdc, pcs, pre, coupling, shift, distance, dihedral",
    )
    .option("--chain <name>", "the structure's chain that the data are of")
    .option("--offset <n>", "added to the data's residue numbers (default: found from the sequence)")
    .option("--camshift <camshift.db>", "CamShift's parameters, which shifts need")
    .option("--karplus <a,b,c>", "for all couplings: a·cos²θ + b·cos θ + c, of the torsion between the nuclei")
    .option("--centre <where>", "for PREs, the paramagnetic centre: [CHAIN:]RESIDUE:ATOM, or x,y,z in Å")
    .option("--tau-c <ns>", "a nitroxide's correlation time (default: fit the factor of r⁻⁶)")
    .option("--frequency <MHz>", "with --tau-c, the protons' Larmor frequency")
    .option("--use-errors", "weigh the rows of a fit by their errors")
    .option("--bond-lengths <which>", "for RDCs of N-H and C-H: effective (default) or actual")
    .option("--no-superpose", "fit tensors to the frames as they lie")
    .option("--bootstrap <n>", "resamplings, for the errors of a tensor (default: 200)")
    .option("--seed <n>", "of the resampling (default: 1)")
    .action(async (structure, data, flags) => (await import("./main.js")).runNmr(structure, data, flags));
}
