import type { ResolveHook } from 'node:module';

/** Makes the project's own TypeScript files ES modules. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const resolved = await next(specifier, context);
  const ownTypeScript = /^file:.*\.tsx?(\?|$)/.test(resolved.url) && !resolved.url.includes('/node_modules/');
  return ownTypeScript ? { ...resolved, format: 'module' } : resolved;
};
