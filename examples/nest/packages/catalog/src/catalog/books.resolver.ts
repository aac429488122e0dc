import { Query, Resolver } from "@nestjs/graphql";

@Resolver()
export class BooksResolver {
  constructor(private readonly shelf: Catalog.Shelf) {}

  @Query(() => [Catalog.Book])
  books() {
    return this.shelf.books;
  }
}
