import { Args, ID, Mutation, Resolver } from "@nestjs/graphql";

@Resolver()
export class LoansResolver {
  constructor(private readonly desk: Lending.Desk) {}

  @Mutation(() => Lending.Loan)
  lend(@Args("id", { type: () => ID }) id: string) {
    return this.desk.lend(id);
  }
}
