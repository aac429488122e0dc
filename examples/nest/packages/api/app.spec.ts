import { GraphQLSchemaHost } from "@nestjs/graphql";
import { Test } from "@nestjs/testing";

test("the schema has the types of both packages", async () => {
  const module = await Test.createTestingModule({ imports: [Api.AppModule] }).compile();
  const app = await module.createNestApplication().init();
  const types = Object.keys(app.get(GraphQLSchemaHost).schema.getTypeMap());
  await app.close();
  expect(types).toEqual(expect.arrayContaining(["Author", "Book", "Loan"]));
});
