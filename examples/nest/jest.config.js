module.exports = {
  roots: ["packages"],
  transform: { "\\.ts$": ["mrd/jest", { transformer: ["ts-jest", {}] }] },
};
