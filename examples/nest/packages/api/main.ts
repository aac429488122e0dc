import { NestFactory } from "@nestjs/core";
import { configs } from "mrd";

async function start() {
  const app = await NestFactory.create(Api.AppModule, { logger: ["error", "warn"] });
  await app.listen(configs.server.port, configs.server.host);
  console.log(`Listening on ${await app.getUrl()}`);
}

start();
