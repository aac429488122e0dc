/**
 * False under MRD_NO_SHORTCUTS=1. A shortcut is a quicker way to an answer that a plain rule gives too, such as a saved
 * finding. With the variable set, mrd takes the plain way each time, which shows whether a shortcut is at fault.
 */
export const USES_SHORTCUTS: boolean = !process.env.MRD_NO_SHORTCUTS || process.env.MRD_NO_SHORTCUTS === "0";
