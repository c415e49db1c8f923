/** Whole numbers as text, with each run of consecutive ones as a range: "1-4", "7". */
export function asRanges(numbers: ArrayLike<number>): string[] {
  const ranges: string[] = [];
  for (let first = 0, last = 0; first < numbers.length; first = ++last) {
    while (numbers[last + 1] === numbers[last] + 1) last++;
    ranges.push(first === last ? `${numbers[first]}` : `${numbers[first]}-${numbers[last]}`);
  }
  return ranges;
}
