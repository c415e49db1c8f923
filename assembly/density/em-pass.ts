// One pass of Gaussian-input EM (Kawabata, J. Struct. Biol. 203, 1, 2018) over the samples:
//
//   pₖ(i) = πₖ·N(xᵢ; μₖ, Σₖ)·exp(−½·tr(Σₖ⁻¹Sᵢ)),   L = Σᵢ wᵢ·ln Σₖ pₖ(i)
//
// A component is left out of a block only if at every sample there it is under 2^−cutoff of the largest. Each group of
// blocks gathers its candidates from all components, and each block its rows from those, both by neighbours.ts.
import { addScaled } from "../simd/f64-arrays";
import { addressOf, element, i32At, roundUp, setI32, VECTOR_BYTES } from "../simd/memory";
import { accumulateRow, Centre, evaluateRow, exponentiateRows, Features } from "./em-block";
import { loadBlock, lowestPeak, normaliseWeights, setCentre } from "./em-block";
import { accumulateSharpRow, evaluateSharpRow, isSharp } from "./em-sharp";
import { ChunkResult, chunkResult, Fit, Share, shareAt, Term, Tile, tileCount } from "./fit-state";
import { clearGaussian, covariance, GAUSSIAN_NORM, gaussianAt } from "./gaussian";
import { GAUSSIAN_BYTES, GAUSSIAN_DOUBLES } from "./layout";
import { boundTiles, gatherTiles, laneOf, lanesBetween, padTiles } from "./neighbours";
import { blockBox, groupBox, MAX_BLOCK_SIZE } from "./samples";
import { blend, invert } from "./symmetric";

/** In log₂: how far under the highest bound a block looks first, and how far under a block's need a group gathers. */
const FIRST_REACH: f32 = 4;
const GATHER_MARGIN: f32 = 8;

/** The bytes of each of four lanes; and for each set of lanes, the swizzle that moves them to the front. */
const A = 0x03020100, B = 0x07060504, C = 0x0b0a0908, D = 0x0f0e0d0c; // prettier-ignore
// prettier-ignore
const PACKINGS = memory.data<i32>([
  A, A, A, A,  A, A, A, A,  B, A, A, A,  A, B, A, A,
  C, A, A, A,  A, C, A, A,  B, C, A, A,  A, B, C, A,
  D, A, A, A,  A, D, A, A,  B, D, A, A,  A, B, D, A,
  C, D, A, A,  A, C, D, A,  B, C, D, A,  A, B, C, D,
], 16);

/** The head of a thread's scratch. It begins with the centre of the block at hand. */
@unmanaged
class Workspace extends Centre {
  features: usize;
  featuresEnd: usize;
  /** For each component, its slot in the chunk's result, or −1. */
  slots: usize;
  groupBounds: usize;
  /** The group's candidates: every component whose bound in the group is at least `gathered`. */
  candidates: usize;
  candidateCount: i32;
  gathered: f32;
  blockBounds: usize;
  listed: usize;
  /** Each row's component k, or ~k if it is sharp. */
  rowComponents: usize;
  rows: usize;
  rowBytes: usize;
  rowCount: i32;
}

const FEATURE_BYTES: usize = (MAX_BLOCK_SIZE / 4) * offsetof<Features>();

export function passScratchBytes(capacity: i32): f64 {
  const perTile = 5 * VECTOR_BYTES + offsetof<Tile>() + 16 * MAX_BLOCK_SIZE;
  return f64(512 + FEATURE_BYTES) + f64(tileCount(capacity)) * f64(perTile);
}

function openWorkspace(scratch: usize, fit: Fit): Workspace {
  const work = changetype<Workspace>(scratch);
  const tiles = tileCount(fit.count) as usize;
  work.features = scratch + roundUp(offsetof<Workspace>());
  work.slots = work.features + FEATURE_BYTES;
  work.groupBounds = work.slots + tiles * VECTOR_BYTES;
  work.blockBounds = work.groupBounds + tiles * VECTOR_BYTES;
  work.listed = work.blockBounds + tiles * VECTOR_BYTES;
  work.rowComponents = work.listed + tiles * VECTOR_BYTES;
  work.candidates = work.rowComponents + tiles * VECTOR_BYTES;
  work.rows = roundUp(work.candidates + tiles * offsetof<Tile>());
  memory.fill(work.slots, 0xff, tiles * VECTOR_BYTES);
  return work;
}

/** Makes the terms and tiles of the trial mixture. */
export function prepareTerms(fit: Fit): void {
  const precision = fit.spareMatrix;
  for (let k = 0; k < fit.count; k++) {
    const g = gaussianAt(fit.trial, k);
    const term = element<Term>(fit.terms, k);
    const det = invert(precision, covariance(g));
    blend(precision, Math.LOG2E, precision, 0, precision);
    term.level = Math.log((max(g.weight, 1e-100) * GAUSSIAN_NORM) / sqrt(det)) * Math.LOG2E;
    term.x = g.x;
    term.y = g.y;
    term.z = g.z;
    term.ofXX = (-0.5 * (term.xx = precision.xx)) as f32;
    term.ofYY = (-0.5 * (term.yy = precision.yy)) as f32;
    term.ofZZ = (-0.5 * (term.zz = precision.zz)) as f32;
    term.ofXY = -(term.xy = precision.xy) as f32;
    term.ofXZ = -(term.xz = precision.xz) as f32;
    term.ofYZ = -(term.yz = precision.yz) as f32;
    const lane = laneOf(fit.tiles, k);
    for (let field = 0; field < GAUSSIAN_DOUBLES; field++) {
      store<f32>(lane + field * VECTOR_BYTES, load<f64>(addressOf(term) + 8 * field) as f32);
    }
    store<i32>(lane, k, offsetof<Tile>("component"));
  }
  padTiles(fit.tiles, fit.count);
}

/** Extends the group's candidates down to the bound `low`. */
function gatherCandidates(work: Workspace, fit: Fit, low: f32): void {
  const tiles = tileCount(fit.count);
  const count = work.candidateCount;
  work.candidateCount = gatherTiles(work.candidates, count, fit.tiles, tiles, work.groupBounds, low, work.gathered);
  work.gathered = low;
}

/** Lists the candidates whose bound in the block is in [low, high), without a branch on each. Returns their end. @inline */
function listBetween(work: Workspace, low: f32, high: f32): usize {
  const bounds = work.blockBounds;
  const candidates = work.candidates;
  let end = work.listed;
  for (let tile = 0, tiles = tileCount(work.candidateCount); tile < tiles; tile++) {
    const lanes = lanesBetween(bounds, tile, low, high);
    const components = v128.load(addressOf(element<Tile>(candidates, tile)), offsetof<Tile>("component"));
    v128.store(end, i8x16.swizzle(components, v128.load(PACKINGS + lanes * VECTOR_BYTES)));
    end += 4 * popcnt(lanes);
  }
  return end;
}

/** Adds a row for each of those, unless it turns out not to matter. */
function addRows(work: Workspace, fit: Fit, block: i32, low: f32, high: f32, reference: f32): void {
  const box = blockBox(fit.samples, block);
  for (let at = work.listed, end = listBetween(work, low, high); at < end; at += 4) {
    const k = load<i32>(at);
    const row = work.rows + work.rowCount * work.rowBytes;
    const term = element<Term>(fit.terms, k);
    const sharp = isSharp(term, box);
    const closest = sharp
      ? evaluateSharpRow(row, work.features, fit.samples, block, term, reference)
      : evaluateRow(row, work.features, work.featuresEnd, term, work, reference);
    setI32(work.rowComponents, work.rowCount, sharp ? ~k : k);
    work.rowCount += i32(closest >= -fit.cutoff);
  }
}

/** Evaluates every component that can matter in the block. Returns the reference that the rows are relative to. */
function findRows(work: Workspace, fit: Fit, block: i32): f32 {
  const box = blockBox(fit.samples, block);
  setCentre(work, box);
  while (true) {
    work.featuresEnd = loadBlock(work.features, fit.samples, block, box);
    work.rowBytes = ((work.featuresEnd - work.features) / offsetof<Features>()) * VECTOR_BYTES;
    work.rowCount = 0;
    const highest = boundTiles(work.blockBounds, work.candidates, tileCount(work.candidateCount), box);
    const reference = nearest(highest);
    addRows(work, fit, block, highest - FIRST_REACH, Infinity, reference);
    const needed = max(reference + lowestPeak(work.features, work.featuresEnd) - fit.cutoff, -f32.MAX_VALUE);
    if (!(needed < work.gathered)) {
      addRows(work, fit, block, needed, highest - FIRST_REACH, reference);
      return reference;
    }
    // The candidates may lack one that matters. A nearer one usually raises the need, so go down by halves.
    const before = work.candidateCount;
    do {
      const low = max(needed, work.gathered + 0.5 * (needed - work.gathered) - fit.cutoff) - GATHER_MARGIN;
      // Far from every component, the step can be less than f32 resolves.
      gatherCandidates(work, fit, low < work.gathered ? low : needed);
    } while (work.candidateCount == before && needed < work.gathered);
  }
}

/** @inline */
function shareOf(work: Workspace, result: ChunkResult, k: i32): Share {
  if (i32At(work.slots, k) >= 0) return shareAt(result, i32At(work.slots, k));
  setI32(work.slots, k, result.count);
  const share = shareAt(result, result.count++);
  clearGaussian(share);
  share.component = k;
  return share;
}

function passBlock(work: Workspace, fit: Fit, result: ChunkResult, block: i32): void {
  const reference = findRows(work, fit, block);
  const features = work.features;
  const end = work.featuresEnd;
  exponentiateRows(work.rows, work.rows + work.rowCount * work.rowBytes, features, end);
  result.logLikelihood += normaliseWeights(features, end, reference);
  for (let i = 0, row = work.rows; i < work.rowCount; i++, row += work.rowBytes) {
    const k = i32At(work.rowComponents, i);
    const share = shareOf(work, result, k < 0 ? ~k : k);
    if (k < 0) accumulateSharpRow(share, row, features, fit.samples, block);
    else accumulateRow(share, row, features, end, work);
  }
}

/** The pass over one of the fit's chunks of groups. */
export function passChunk(chunk: i32, scratch: usize, address: usize): void {
  const fit = changetype<Fit>(address);
  const samples = fit.samples;
  const work = openWorkspace(scratch, fit);
  const result = chunkResult(fit, chunk);
  result.logLikelihood = 0;
  result.count = 0;
  const groups = samples.groupCount as i64;
  const endGroup = ((groups * (chunk + 1)) / fit.chunks) as i32;
  for (let group = ((groups * chunk) / fit.chunks) as i32; group < endGroup; group++) {
    const highest = boundTiles(work.groupBounds, fit.tiles, tileCount(fit.count), groupBox(samples, group));
    work.candidateCount = 0;
    work.gathered = Infinity;
    gatherCandidates(work, fit, highest - fit.cutoff - 2 * GATHER_MARGIN);
    const endBlock = min((group + 1) * samples.blocksInGroup, samples.blockCount);
    for (let block = group * samples.blocksInGroup; block < endBlock; block++) passBlock(work, fit, result, block);
  }
}

/** Adds up the chunks in order. Returns L for each unit of weight. */
export function reduceChunks(fit: Fit): f64 {
  memory.fill(fit.sums, 0, (fit.count as usize) * GAUSSIAN_BYTES);
  let logLikelihood: f64 = 0;
  for (let chunk = 0; chunk < fit.chunks; chunk++) {
    const result = chunkResult(fit, chunk);
    logLikelihood += result.logLikelihood;
    for (let slot = 0; slot < result.count; slot++) {
      const share = shareAt(result, slot);
      const sums = addressOf(gaussianAt(fit.sums, share.component));
      addScaled(sums, sums, 1, addressOf(share), GAUSSIAN_DOUBLES);
    }
  }
  return (logLikelihood * Math.LN2) / fit.samples.totalWeight;
}
