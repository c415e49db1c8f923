// CamShift (Kohlhoff et al., J. Am. Chem. Soc. 131, 13894, 2009), a step at a time. A shift is a constant, plus its
// residue's features times coefficients, plus the terms of distances.ts and rings.ts.
//
// A prediction is prepareShifts for each site, then predictShifts for each part; a pullback is pullbackShifts for each
// part, foldShifts for each half of a site, then collectShifts for each site. A site with one part needs only the two
// that are for each part, which then do the others.
import { addScaled, dotProduct } from "../../simd/f64-arrays";
import { add, high, low, mulAdd, splat } from "../../simd/f64x2";
import { addressOf, element, f64At, i32At, setF64 } from "../../simd/memory";
import { Triple } from "../cell";
import { fillGrid } from "../neighbour-grid";
import { addToTriple, firstNotFinite, Site, siteAt } from "../site";
import { makeWhole } from "../whole";
import { bondedSum, findContacts, pullDistances, sumContacts, xyOf } from "./distances";
import { featuresOf, measureFeatures, pullFeatures } from "./features";
import { ATOM_BYTES, FEATURES, LIST_ANEW, LIST_AS_NEEDED, LIST_AS_SAVED, SET_FEATURES, SHIFT_ATOM } from "./layout";
import { SHIFT_DISTANCES, SHIFT_RESIDUE, SHIFT_SET, SHIFT_VALUE } from "./layout";
import { atomAt, laneOf, Model, Nuclei, Part, partOf, shiftWord } from "./model";
import { hasOutrunList, listNeighbours } from "./neighbours";
import { measureRings, pullRings, sumRings } from "./rings";

/** @inline */
function modelOf(site: Site): Model {
  return changetype<Model>(site.model);
}

function gather(site: Site, model: Model): void {
  const source = site.positions;
  const atoms = site.atoms;
  const positions = model.positions;
  const count = model.atomCount;
  for (let i = 0; i < count; i++) {
    const from = element<Triple>(source, i32At(atoms, i));
    const to = element<Triple>(positions, i);
    v128.store(addressOf(to), xyOf(from));
    to.z = from.z;
  }
  element<Triple>(positions, count).x = Infinity;
  makeWhole(positions, model.links, count - 1, 0, site.cell, model.wrapping);
}

/** The site's work is one f64, which says what to do about the neighbour list: see layout.ts. */
function prepare(site: Site): void {
  const model = modelOf(site);
  const order = f64At(site.work, 0) as i32;
  gather(site, model);
  measureRings(model);
  const isAnew = order == LIST_ANEW || (order == LIST_AS_NEEDED && hasOutrunList(model));
  if (isAnew) memory.copy(model.listedAt, model.positions, model.atomCount * ATOM_BYTES);
  model.relisting = isAnew || order == LIST_AS_SAVED;
  if (model.relisting) fillGrid(model.grid, model.listedAt, model.atomCount, 0, model.reach);
}

export function prepareShifts(chunk: i32, _scratch: usize, sites: usize): void {
  if (modelOf(siteAt(sites, chunk)).partCount > 1) prepare(siteAt(sites, chunk));
}

function sumTerms(model: Model, part: Part, contactSums: usize, values: usize): void {
  for (let shift = 0, first = 0; shift < part.shiftCount; shift++) {
    const end = first + shiftWord(part, shift, SHIFT_DISTANCES);
    const nucleus = atomAt(model.positions, shiftWord(part, shift, SHIFT_ATOM));
    const coefficients = (shiftWord(part, shift, SHIFT_SET) as usize) + 8 * SET_FEATURES;
    let sum = f64At(part.constants, shift) + bondedSum(model.positions, part, nucleus, first, end);
    sum += dotProduct(coefficients, featuresOf(part.features, shiftWord(part, shift, SHIFT_RESIDUE)), FEATURES);
    sum += f64At(contactSums, shift) + load<f64>(laneOf(part, shift), offsetof<Nuclei>("value"));
    setF64(values, shiftWord(part, shift, SHIFT_VALUE), sum);
    first = end;
  }
}

/** `tasks` has two i32 for each chunk: a site's address, and one of its parts. Scratch: the larger of shiftScratchBytes and an f64 a shift. */
export function predictShifts(chunk: i32, scratch: usize, tasks: usize): void {
  const site = siteAt(tasks, 2 * chunk);
  const model = modelOf(site);
  const part = partOf(model, i32At(tasks, 2 * chunk + 1));
  if (model.partCount == 1) prepare(site);
  if (model.relisting) listNeighbours(model, part, scratch);
  if (part.crowded) return;
  measureFeatures(model.positions, part);
  findContacts(model, part);
  sumContacts(model, part, scratch);
  sumRings(model, part);
  sumTerms(model, part, scratch, site.values);
}

/** Whether the neighbour list has had no room for all that is in reach. */
export function isCrowded(address: usize): bool {
  const model = changetype<Model>(address);
  for (let i = 0; i < model.partCount; i++) if (partOf(model, i).crowded) return true;
  return false;
}

/** Sets the site's fault. */
export function checkShifts(address: usize, count: i32): void {
  const site = changetype<Site>(address);
  site.fault = isCrowded(site.model) ? 0 : firstNotFinite(site.values, count);
}

function pullTerms(positions: usize, part: Part, weights: usize): void {
  for (let shift = 0, bonded = 0, contact = 0; shift < part.shiftCount; shift++) {
    const weight = f64At(weights, shiftWord(part, shift, SHIFT_VALUE));
    const own = shiftWord(part, shift, SHIFT_ATOM);
    const bondedEnd = bonded + shiftWord(part, shift, SHIFT_DISTANCES);
    const contactEnd = i32At(part.contactEnds, shift);
    if (weight != 0) {
      const byFeature = featuresOf(part.byFeature, shiftWord(part, shift, SHIFT_RESIDUE));
      addScaled(
        byFeature,
        byFeature,
        weight,
        (shiftWord(part, shift, SHIFT_SET) as usize) + 8 * SET_FEATURES,
        FEATURES,
      );
      pullDistances(positions, part.gradient, own, weight, part.bondedAtoms, part.bondedSlopes, bonded, bondedEnd);
      pullDistances(positions, part.gradient, own, weight, part.contacts, part.contactSlopes, contact, contactEnd);
    }
    bonded = bondedEnd;
    contact = contactEnd;
  }
}

/** The first part of a half. @inline */
function halfStart(model: Model, half: i32): i32 {
  return (half * model.partCount + 1) >> 1;
}

/** Adds the gradients of half of a site's parts up in order, into the first's. Two threads then have least to exchange. */
export function foldShifts(chunk: i32, _scratch: usize, sites: usize): void {
  const site = siteAt(sites, chunk >> 1);
  const model = modelOf(site);
  const first = halfStart(model, chunk & 1);
  for (let i = first + 1; site.pushed && i < halfStart(model, (chunk & 1) + 1); i++) {
    const total = partOf(model, first).gradient;
    // An odd count takes in one spare number, which nothing reads.
    addScaled(total, total, 1, partOf(model, i).gradient, (3 * model.atomCount + 1) & ~1);
  }
}

/** Adds the two halves to the site. The atoms are whole, so the virial is Σ x ⊗ gradient. */
function collect(site: Site): void {
  const model = modelOf(site);
  const count = model.atomCount;
  const total = partOf(model, 0).gradient;
  if (model.partCount > 1)
    addScaled(total, total, 1, partOf(model, halfStart(model, 1)).gradient, (3 * count + 1) & ~1);
  const positions = model.positions;
  const atoms = site.atoms;
  const gradient = site.gradient;
  let rowX = splat(0);
  let rowY = rowX;
  let rowZ = rowX;
  let columnZ = rowX;
  let corner: f64 = 0;
  for (let i = 0; i < count; i++) {
    const position = element<Triple>(positions, i);
    const xy = xyOf(element<Triple>(total, i));
    const z = element<Triple>(total, i).z;
    const to = element<Triple>(gradient, i32At(atoms, i));
    rowX = mulAdd(splat(position.x), xy, rowX);
    rowY = mulAdd(splat(position.y), xy, rowY);
    rowZ = mulAdd(splat(position.z), xy, rowZ);
    columnZ = mulAdd(xyOf(position), splat(z), columnZ);
    corner += position.z * z;
    v128.store(addressOf(to), add(xyOf(to), xy));
    to.z += z;
  }
  addToTriple(site.virial, rowX, low(columnZ));
  addToTriple(site.virial + offsetof<Triple>(), rowY, high(columnZ));
  addToTriple(site.virial + 2 * offsetof<Triple>(), rowZ, corner);
}

export function pullbackShifts(chunk: i32, _scratch: usize, tasks: usize): void {
  const site = siteAt(tasks, 2 * chunk);
  if (!site.pushed) return;
  const model = modelOf(site);
  const part = partOf(model, i32At(tasks, 2 * chunk + 1));
  memory.fill(part.gradient, 0, model.atomCount * ATOM_BYTES);
  memory.fill(part.byFeature, 0, 8 * FEATURES * part.residueCount);
  pullTerms(model.positions, part, site.weights);
  pullFeatures(model.positions, part);
  pullRings(model, part, site.weights);
  if (model.partCount == 1) collect(site);
}

export function collectShifts(chunk: i32, _scratch: usize, sites: usize): void {
  const site = siteAt(sites, chunk);
  if (site.pushed && modelOf(site).partCount > 1) collect(site);
}
