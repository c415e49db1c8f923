// The rows of em-block.ts for a component that is far narrower than the block, as among scattered specks of density.
//
// There the terms of the expansion about the block's centre are large and cancel, and f32 keeps nothing of the
// difference. These rows are rare, so they are done a sample at a time in f64, about the component's own mean.
import { f32At, setF32 } from "../simd/memory";
import { Features } from "./em-block";
import { Term } from "./fit-state";
import { addPoint, covariance, Gaussian } from "./gaussian";
import { Box, isShaped, sampleAt, Samples } from "./samples";
import { blend, contract, quadratic, Symmetric } from "./symmetric";

/** Terms of the expansion up to this size, in log₂, leave errors of about 10⁻⁵. */
const LARGEST_TERM: f32 = 256;

/** Just above the least ratio that exponentiateRows gives, which stands for none. */
const NEGLIGIBLE: f32 = 1e-19;

/** @inline */
export function isSharp(term: Term, box: Box): bool {
  const x = term.ofXX * box.halfX * box.halfX;
  const y = term.ofYY * box.halfY * box.halfY;
  const z = term.ofZZ * box.halfZ * box.halfZ;
  return x + y + z < -LARGEST_TERM;
}

/** The address of the first feature of sample `i` of a block. @inline */
function laneAt(features: usize, i: i32): usize {
  return features + (i >> 2) * offsetof<Features>() + 4 * (i & 3);
}

/** The samples in a block, with those that pad its last vector. @inline */
function paddedCount(samples: Samples, first: i32): i32 {
  return (min(samples.blockSize, samples.count - first) + 3) & ~3;
}

/** As evaluateRow. */
export function evaluateSharpRow(
  row: usize,
  features: usize,
  samples: Samples,
  block: i32,
  term: Term,
  reference: f64,
): f32 {
  const precision = changetype<Symmetric>(changetype<usize>(term) + offsetof<Term>("xx"));
  const level = term.level - reference - 0.5 * contract(precision, samples.common);
  const first = block * samples.blockSize;
  let closest: f32 = -Infinity;
  for (let i = 0, count = paddedCount(samples, first); i < count; i++) {
    const s = sampleAt(samples, first + i);
    let form = quadratic(precision, s.x - term.x, s.y - term.y, s.z - term.z);
    if (isShaped(samples)) {
      form += term.xx * s.xx + term.yy * s.yy + term.zz * s.zz + 2 * (term.xy * s.xy + term.xz * s.xz + term.yz * s.yz);
    }
    const exponent = (level - 0.5 * form) as f32;
    const peak = max(load<f32>(laneAt(features, i), offsetof<Features>("peak")), exponent);
    store<f32>(laneAt(features, i), peak, offsetof<Features>("peak"));
    setF32(row, i, exponent);
    closest = max(closest, exponent - peak);
  }
  return closest;
}

/** As accumulateRow. */
export function accumulateSharpRow(sums: Gaussian, row: usize, features: usize, samples: Samples, block: i32): void {
  const first = block * samples.blockSize;
  for (let i = 0, count = paddedCount(samples, first); i < count; i++) {
    if (f32At(row, i) < NEGLIGIBLE) continue;
    const s = sampleAt(samples, first + i);
    const share = f64(f32At(row, i)) * load<f32>(laneAt(features, i), offsetof<Features>("weight"));
    addPoint(sums, share, s.x, s.y, s.z);
    blend(covariance(sums), 1, covariance(sums), share, samples.common);
    if (!isShaped(samples)) continue;
    sums.xx += share * s.xx;
    sums.xy += share * s.xy;
    sums.xz += share * s.xz;
    sums.yy += share * s.yy;
    sums.yz += share * s.yz;
    sums.zz += share * s.zz;
  }
}
