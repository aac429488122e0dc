import { Test } from "@nestjs/testing";

async function openDesk() {
  const module = await Test.createTestingModule({ imports: [Lending.LendingModule] }).compile();
  return module.get(Lending.Desk);
}

test("lends a book for as many days as the config says", async () => {
  expect((await openDesk()).lend("1")).toMatchObject({ book: { title: "Frankenstein" }, days: 2 });
});

test("lends a book only once", async () => {
  const desk = await openDesk();
  desk.lend("1");
  expect(() => desk.lend("1")).toThrow("Frankenstein is out");
});
