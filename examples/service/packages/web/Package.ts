import { definePackage } from "mrd";

const url = `http://127.0.0.1:${process.env.PORT ?? 3000}`;

export default definePackage({
  name: "web",
  dependencies: ["catalog"],
  eager: ["package/web/app.tsx"],
  tasks: {
    serve: {
      command: "mrd run --reload bin/server.ts",
      service: { ready: { url } },
    },
    smoke: {
      description: "Start the server, and ask it for a product that does not exist",
      dependsOn: ["serve"],
      run: async () => (await fetch(`${url}/products/0`)).status === 404,
    },
  },
});
