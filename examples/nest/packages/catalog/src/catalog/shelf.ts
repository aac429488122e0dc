import { Injectable, NotFoundException } from "@nestjs/common";

@Injectable()
export class Shelf {
  readonly books: Catalog.Book[] = [
    { id: "1", title: "Frankenstein", authors: [{ name: "Mary Shelley" }] },
    { id: "2", title: "The Gilded Age", authors: [{ name: "Mark Twain" }, { name: "Charles Dudley Warner" }] },
  ];

  find(id: string): Catalog.Book {
    const book = this.books.find((each) => each.id === id);
    if (!book) throw new NotFoundException(`There is no book ${id}`);
    return book;
  }
}
