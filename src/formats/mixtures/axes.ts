// gmconvert's mixture with principal axes: a .gmm file that a viewer shows as a cross for each Gaussian.
import { add, scale } from "../../model/geometry.js";
import { covarianceOf, meanOf, type Mixture } from "../../model/mixture.js";
import { loadPrincipalAxes } from "../../model/principal-axes.js";
import { spaced, whole } from "../decimal.js";
import { gmmAtom, gmmRemarks } from "./gmm.js";

/** The centre, then a point one standard deviation to each side along each axis. */
const ATOMS_EACH = 7;

/** Serial numbers wrap around here, so later atoms can have no bonds. */
const MAX_SERIAL = 99_999;

function* bonds(components: number): Generator<string> {
  for (let centre = 1; centre + ATOMS_EACH - 1 <= Math.min(ATOMS_EACH * components, MAX_SERIAL); centre += ATOMS_EACH) {
    const line = (...steps: number[]) => `CONECT${[0, ...steps].map((step) => whole(centre + step, 5)).join("")}\n`;
    yield line(1, 2, 3, 4) + line(5, 6);
  }
}

export async function principalAxisLines(mixture: Mixture, chain: string): Promise<string[]> {
  const principalAxes = await loadPrincipalAxes();
  const components = Array.from(mixture.weights, (_, k) => {
    const { variances, axes } = principalAxes(covarianceOf(mixture, k));
    const mean = meanOf(mixture, k);
    const tips = axes.flatMap((axis, i) =>
      [1, -1].map((side) => ({ name: `PC${i + 1}`, position: add(mean, scale(axis, side * Math.sqrt(variances[i]))) })),
    );
    const remark = `REMARK GAUSS ${whole(k + 1, 5)}`;
    return [
      gmmRemarks(mixture, k),
      `${remark} PCvar   ${spaced(variances)}\n`,
      ...axes.map((axis, i) => `${remark} PCaxis${i + 1} ${spaced(axis)}\n`),
      ...[{ name: "CEN", position: mean }, ...tips].map((point, n) =>
        gmmAtom({ ...point, serial: ATOMS_EACH * k + n + 1, chain }, mixture, k),
      ),
    ].join("");
  });
  return [`REMARK NGAUSS ${components.length}\n`, ...components, "TER\n", ...bonds(components.length)];
}
