import { ConflictException, Injectable } from "@nestjs/common";
import { configs } from "mrd";

@Injectable()
export class Desk {
  private readonly lent = new Set<string>();

  constructor(private readonly shelf: Catalog.Shelf) {}

  lend(id: string): Lending.Loan {
    const book = this.shelf.find(id);
    if (this.lent.has(id)) throw new ConflictException(`${book.title} is out`);
    this.lent.add(id);
    return { book, days: configs.lending.days };
  }
}
