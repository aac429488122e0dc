import { definePackage } from "mrd";

export default definePackage({
  name: "catalog",
  dependencies: ["db"],
  // A decorator registers its class when the file loads.
  eager: ["package/catalog/products.ts"],
  public: ["Catalog.Products", "Catalog.Errors", "Catalog.Types", "Catalog.FormatMoney"],
});
