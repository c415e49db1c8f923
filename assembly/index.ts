export { clearBytes, copyBytes, heapBase } from "./simd/memory";

export { passChunk, passScratchBytes } from "./density/em-pass";
export { advanceFit, planFit, runFit, startFromMixture, startFromSeeds } from "./density/fit-run";
export { createFit, fitBytes, fittedMixture, seedFit, trialMixture } from "./density/fit-state";
export { partitionSamples } from "./density/partition";
export { describeSamples, samplesBytes, samplesFromGaussians } from "./density/samples";
export { seedingScratchBytes } from "./density/seeding";
export { addStatistics, addToCells, gatherVoxels } from "./density/voxels";
export { convolveRow, gaussianTaps } from "./density/convolve";
export { buildOverlapTree, correlateSection, overlapChunk, overlapTreeBytes } from "./density/correlation";
export {
  closeRows,
  describeSlab,
  makeSplats,
  moveSlab,
  renderBand,
  renderScratchBytes,
  slabBytes,
} from "./density/render";
export { membershipChunk, prepareMembership } from "./density/membership";
export {
  describeWidening,
  setWideningTaps,
  widenRows,
  widenSection,
  wideningBytes,
  wideningScratchBytes,
} from "./density/widen";
export { coarsenSamples } from "./density/coarsen";

export { marchLayer } from "./surface/marching-cubes";
export { classifyPlane, numberVertices, openWindow, sectionValues, windowBytes } from "./surface/window";

export { cos, exp, log, pow, sin } from "./simd/elementary";
export { bondModelBytes, bondWorkBytes, describeBondModel, normalEquations } from "./observables/bond-models";
export { predictBonds, pullbackBonds } from "./observables/bond-models";
export { bondScratchBytes } from "./observables/bonds";
export { describeShiftModel, describeShiftPart, shiftModelBytes } from "./observables/camshift/model";
export { placeShiftModel, placeShiftPart } from "./observables/camshift/model";
export { shiftScratchBytes } from "./observables/camshift/neighbours";
export { tabulateRings } from "./observables/camshift/rings";
export { checkShifts, collectShifts, foldShifts, isCrowded, predictShifts } from "./observables/camshift/shifts";
export { prepareShifts, pullbackShifts } from "./observables/camshift/shifts";
export { cellBytes, prepareCell } from "./observables/cell";
export { centreWorkBytes, placeCentre, pullbackCentre } from "./observables/centre";
export { predictGyration, pullbackGyration } from "./observables/gyration";
export { fillGrid, findNear, gridBytes } from "./observables/neighbour-grid";
export { predictSegments, pullbackSegments, segmentScratchBytes, segmentWorkBytes } from "./observables/segments";
export { pullbackSolvation, solvatePart, sumSolvation } from "./observables/solvation";
export { describeSolvation, gatherSolvated, listSolvated } from "./observables/solvation-list";
export { solvationBytes, solvationPartBytes, solvationScratchBytes } from "./observables/solvation-list";
export { stretchSwitch } from "./observables/summaries";
export { describeSite, firstBeyond, firstNotFinite, scaleChecked, siteBytes } from "./observables/site";

export { seedRandom, uniform } from "./simd/random";
export { decideNuisances, proposeNuisances, sampleReplica, samplingScratchBytes } from "./inference/monte-carlo";
export { regressedScale, slopeAlongReplica, sumRows, trackPeakVariances } from "./inference/replica-mean";
export { updateVariances, weighBiases } from "./inference/replica-mean";
export { inversePower, joinFrameSums, packQuad, weighFrames } from "./inference/frame-table";
export { metalScratchBytes, refineMetal, scanMetal } from "./inference/metal-search";
export { columnPitch, describeScorer, placeScorer, scorerBytes } from "./inference/scorer";

export { plainTextEnd, readGroAtoms, readPdbAtoms, readXyzAtoms } from "./formats/atom-lines";
export { readLabelledRows } from "./formats/labelled-rows";
export { interleaveAxes, scaleReals, widenReals } from "./formats/reals";
export { decodeXtc } from "./formats/xtc-decode";
export { encodeXtc } from "./formats/xtc-encode";
export { makeWhole, wholeWorkBytes } from "./observables/whole";

export { addHillToGrid } from "./sampling/hill-grid";
export { describeHillAxis, describeHillSum, hillSumBytes } from "./sampling/hills";
export { listHill, setHillList, setHillProfile } from "./sampling/hills";
export { evaluateBias } from "./sampling/parallel-bias";
export { mapEnergy, metropolis, regressMapScale, uniformMove } from "./inference/map-noise";
export { placeOverlaps, predictOverlaps } from "./observables/overlap";
export { listPart, listScratchBytes } from "./observables/overlap-list";
export { describeOverlapAtoms, describeOverlapMap, givePartRoom, makeShapes } from "./observables/overlap-model";
export { overlapModelBytes, overlapPartBytes, overlapShapeBytes, partRoomBytes } from "./observables/overlap-model";
export { collectOverlaps, pullbackOverlaps } from "./observables/overlap-pullback";
export { buildTree, layOutTrees, prepareReference, takeReference } from "./observables/overlap-tree";

export { addScaled, dotProduct } from "./simd/f64-arrays";
export { calculateFieldPart, prepareFieldSite, sumFieldSite } from "./sampling/field/evaluate";
export { fieldScratchBytes } from "./sampling/field/neighbours";
export { describeField, describeFieldAtoms, describeFieldRange, describeFieldSite } from "./sampling/field/records";
export { describeFieldTable, fieldBytes, fieldPartBytes, fieldSiteBytes } from "./sampling/field/records";
export { constraintsBytes, describeConstraints } from "./sampling/constraints";
export { advanceMotion, describeMotion, kineticEnergy, levelVelocities } from "./sampling/langevin";
export { motionBytes, motionScratchBytes, settleMotion, staggerMotion } from "./sampling/langevin";
