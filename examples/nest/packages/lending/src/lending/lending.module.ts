import { Module } from "@nestjs/common";

@Module({ imports: [Catalog.CatalogModule], providers: [Lending.Desk, Lending.LoansResolver] })
export class LendingModule {}
