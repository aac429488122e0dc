import { Module } from "@nestjs/common";

@Module({ providers: [Catalog.Shelf, Catalog.BooksResolver], exports: [Catalog.Shelf] })
export class CatalogModule {}
