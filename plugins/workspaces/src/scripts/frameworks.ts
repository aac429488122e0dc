// A framework copies its public variables into what it builds, so they count for a key without being declared.

import type { PackageJson } from "mrd/plugin";
import { DEPENDENCY_KEYS } from "mrd/plugin";

const NITRO =
  "NITRO_* SERVER_* AWS_APP_ID INPUT_AZURE_STATIC_WEB_APPS_API_TOKEN CLEAVR CF_PAGES FIREBASE_APP_HOSTING NETLIFY STORMKIT NOW_BUILDER ZEABUR RENDER";
const NUXT = `NUXT_* ${NITRO}`;

/** The npm package that marks a framework => its variables */
const VARIABLES: Readonly<Record<string, string>> = {
  "@redwoodjs/core": "REDWOOD_ENV_*",
  "@remix-run/dev": "REMIX_*",
  "@remix-run/react": "REMIX_*",
  "@remix-run/serve": "REMIX_*",
  "@sanity/cli": "SANITY_STUDIO_*",
  "@sveltejs/kit": "VITE_* PUBLIC_*",
  "@vue/cli-service": "VUE_APP_*",
  astro: "PUBLIC_*",
  blitz: "NEXT_PUBLIC_*",
  expo: "EXPO_PUBLIC_*",
  gatsby: "GATSBY_*",
  next: "NEXT_PUBLIC_* NEXT_DEPLOYMENT_ID",
  nitro: NITRO,
  "nitro-nightly": NITRO,
  nitropack: NITRO,
  "nitropack-nightly": NITRO,
  nuxt: NUXT,
  "nuxt-edge": NUXT,
  nuxt3: NUXT,
  "react-dev-utils": "REACT_APP_*",
  "react-scripts": "REACT_APP_*",
  "solid-start": "VITE_*",
  vite: "VITE_*",
};

export function frameworkVariables(manifest: PackageJson): string[] {
  const names = DEPENDENCY_KEYS.flatMap((key) => Object.keys(manifest[key] ?? {}));
  const variables = names.flatMap((name) =>
    Object.hasOwn(VARIABLES, name) ? (VARIABLES[name] as string).split(" ") : [],
  );
  const pinsDeployment = names.includes("next") && Bun.env.VERCEL_SKEW_PROTECTION_ENABLED === "1";
  return [...new Set(variables), ...(pinsDeployment ? ["VERCEL_DEPLOYMENT_ID"] : [])];
}
