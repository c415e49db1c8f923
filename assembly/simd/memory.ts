// Indexed access to arrays that a kernel is given as addresses.

export const VECTOR_BYTES: usize = 16;

export function i32At(array: usize, index: i32): i32 {
  return load<i32>(array + ((index as usize) << 2));
}

export function setI32(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((index as usize) << 2), value);
}

export function f32At(array: usize, index: i32): f32 {
  return load<f32>(array + ((index as usize) << 2));
}

export function setF32(array: usize, index: i32, value: f32): void {
  store<f32>(array + ((index as usize) << 2), value);
}

export function f64At(array: usize, index: i32): f64 {
  return load<f64>(array + ((index as usize) << 3));
}

export function setF64(array: usize, index: i32, value: f64): void {
  store<f64>(array + ((index as usize) << 3), value);
}

export function addToF64(array: usize, index: i32, value: f64): void {
  setF64(array, index, f64At(array, index) + value);
}

/** Element `index` of an array of unmanaged objects. */
export function element<T>(array: usize, index: i32): T {
  return changetype<T>(array + (index as usize) * offsetof<T>());
}

export function addressOf<T>(object: T): usize {
  return changetype<usize>(object);
}

export function roundUp(bytes: usize): usize {
  return (bytes + 63) & ~63;
}

export function clearBytes(address: usize, count: usize): void {
  memory.fill(address, 0, count);
}

export function copyBytes(to: usize, from: usize, count: usize): void {
  memory.copy(to, from, count);
}

/** The first address that is free of the kernels' constant tables. */
export function heapBase(): usize {
  return __heap_base;
}
