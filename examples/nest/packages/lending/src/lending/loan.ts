import { Field, Int, ObjectType } from "@nestjs/graphql";

@ObjectType()
export class Loan {
  @Field()
  book!: Catalog.Book;

  @Field(() => Int)
  days!: number;
}
