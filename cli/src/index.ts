import * as api from "./api.ts";
import { shareModule } from "./module.ts";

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
} = shareModule(api);
