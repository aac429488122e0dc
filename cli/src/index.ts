import * as api from "./library/api.ts";
import { shareModule } from "./library/module.ts";

export const {
  configs,
  defaultInflector,
  definePackage,
  definePlugin,
  defineProject,
  initPackage,
  Loader,
  library,
  loader,
  MrdError,
  nullInflector,
  packages,
  project,
  schema,
  tasks,
} = shareModule(api, () => require("./library/test-api.ts"));
