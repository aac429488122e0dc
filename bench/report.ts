// How the figures are printed: as Markdown tables.
import { type Figures, median } from "./measure.ts";

export const row = (...cells: string[]): void => console.log(`| ${cells.join(" | ")} |`);
export const time = (figures: Figures | undefined): string => (figures ? `${figures.ms.toFixed(0)} ms` : "");
export const both = (figures: Figures | undefined): string =>
  figures ? `${time(figures)}, ${figures.peakMb.toFixed(0)} MB` : "";
export const ratio = (a: Figures, b: Figures): number =>
  median(a.samples.map((ms, index) => ms / (b.samples[index] as number)));

export function table(...titles: string[]): void {
  console.log();
  row(...titles);
  row(...titles.map(() => "---"));
}
