import { Field, ID, ObjectType } from "@nestjs/graphql";

@ObjectType()
export class Book {
  @Field(() => ID)
  id!: string;

  @Field()
  title!: string;

  @Field(() => [Catalog.Author])
  authors!: Catalog.Author[];
}
