// What `page/embedded.rs` writes into a page.

/** A place in `Embedded.arrays`. */
type ArrayIndex = number;

interface Embedded {
  tables: RowTable[];
  explorer: Explorable | null;
  /** Doubles, little-endian and a byte plane at a time, deflated, in base64. NaN is no value. */
  arrays: string[];
}

interface RowTable {
  heading: string;
  rows: number;
  rowsShown: number;
  columns: RowColumn[];
  /** The places in `columns`, as they are shown. */
  order: number[];
}

interface RowColumn {
  csvName: string;
  /** Numbers, or places in `texts`. */
  values: ArrayIndex;
  texts?: string[];
  /** The texts that CSV spells otherwise. */
  csvTexts?: Record<number, string>;
}

interface Explorable {
  seriesKind: string;
  series: string[];
  csvSeries: string[];
  seriesOf: ArrayIndex;
  apart: ArrayIndex;
  apartLabel: string;
  /** The series to open on, where all would be too many. */
  foremost: number;
  colours: string[];
  axes: Coordinate[];
  measures: Measure[];
}

interface Coordinate {
  name: string;
  label: string;
  values: ArrayIndex;
}

interface Measure {
  name: string;
  label: string;
  traces: Trace[];
}

interface Trace {
  name: string;
  values: ArrayIndex;
  u: ArrayIndex;
  joinedAlong: string | null;
  /** The line is broken where this number changes. */
  pieces: ArrayIndex;
}
