import type { Schema, Suite, SuiteFolder } from '../model/suite.js';
import type { TemplateSource } from '../sandbox/build-template.js';
import type { Template } from '../sandbox/templates.js';
import { readSchema, type SchemaSource } from '../schema/read-schema.js';
import { digest } from '../system/digest.js';
import { SetupError } from '../system/errors.js';
import { remember } from '../system/remember.js';
import { textOfSmallFile } from '../system/small-file.js';
import { envFilesIn } from './addresses/find-env-files.js';
import type { Engines } from './engines.js';
import { envDigest } from './env-digest.js';
import type { LanePool } from './lane/lane-pool.js';
import type { RunnerOptions } from './runner-contract.js';

/** A project's suites and the templates of their schemas, each made once. Its methods reject with a SetupError. */
export class SuiteStore {
  private readonly suites = new Map<string, Promise<Suite>>();
  private readonly sources = new Map<Schema, Promise<SchemaSource>>();
  /** Weak, since a varied suite is used only once. */
  private templates = new WeakMap<Suite, Promise<Template>>();
  private readonly lastUsed = new Map<string, { source: SchemaSource; templates: Set<Template> }>();

  constructor(
    private readonly options: Pick<RunnerOptions, 'project' | 'isolation'>,
    private readonly lanes: LanePool,
    private readonly engines: Engines,
  ) {}

  load(folder: SuiteFolder): Promise<Suite> {
    return remember(this.suites, folder.name, async () => {
      const suite = await this.lanes.use(folder, (lane) => lane.describe(folder));
      return { ...suite, isolation: this.options.isolation ?? suite.isolation };
    });
  }

  async varied(folder: SuiteFolder, changes: Partial<Suite> | undefined): Promise<Suite> {
    const suite = await this.load(folder);
    return changes ? { ...suite, ...changes } : suite;
  }

  /** The suite's schema, built under the suite's own clock. */
  template(folder: SuiteFolder, suite: Suite): Promise<Template> {
    const template = this.templates.get(suite) ?? this.findTemplate(folder, suite, suite.now);
    this.templates.set(suite, template);
    return template;
  }

  /** The template for a case whose clock is `now`. It is the suite's, unless the schema's build reads the date. */
  async templateAt(folder: SuiteFolder, suite: Suite, now: string | null): Promise<Template> {
    const usual = await this.template(folder, suite);
    return usual.facts.dated ? this.findTemplate(folder, suite, now) : usual;
  }

  /** The suite's schema, as a build under another clock would leave it. */
  templateBuiltAt(folder: SuiteFolder, suite: Suite, now: string): Promise<Template> {
    return this.findTemplate(folder, { ...suite, now }, now);
  }

  /** The templates that each suite's own schema last gave. */
  get templatesInUse(): Template[] {
    return [...this.lastUsed.values()].flatMap(({ templates }) => [...templates]);
  }

  forgetSuites(): void {
    this.suites.clear();
    this.forgetSchemas();
  }

  forgetSchemas(): void {
    this.sources.clear();
    this.templates = new WeakMap();
  }

  /** One source has several templates if its build reads the date. */
  private async noteUse(folder: SuiteFolder, schema: Schema, source: SchemaSource, template: Template): Promise<void> {
    const own = await this.load(folder);
    if (schema !== own.schema) return;
    const known = this.lastUsed.get(folder.name);
    if (known?.source === source) known.templates.add(template);
    else this.lastUsed.set(folder.name, { source, templates: new Set([template]) });
  }

  /** What a migration tool builds depends on the variables that it gets, too. */
  private async readSource(folder: SuiteFolder, suite: Suite, schema: Schema): Promise<SchemaSource> {
    const source = await readSchema(this.options.project.codeRoot, schema);
    if (source.kind !== 'command') return source;
    const envFiles = envFilesIn(source.cwd).map((file) => textOfSmallFile(file));
    const given = suite.hasEnv && (await this.lanes.use(folder, (lane) => envDigest(lane, folder, suite)));
    return { ...source, digest: digest(source.digest, envFiles, given) };
  }

  private async findTemplate(folder: SuiteFolder, suite: Suite, now: string | null): Promise<Template> {
    const { schema } = suite;
    if (!schema) throw new SetupError(`Suite ${folder.name} has no schema, and so no database.`);
    const source = await remember(this.sources, schema, () => this.readSource(folder, suite, schema));
    const { engine, templates } = await this.engines.for(suite.postgres);
    const runTool: TemplateSource['runTool'] = ({ command, cwd }, connect) => {
      const { runSchemaTool }: typeof import('./lane/run-schema-tool.js') = require('./lane/run-schema-tool.js');
      return this.lanes.use(folder, async (lane) => {
        const world = await lane.worldOf(folder, suite);
        return runSchemaTool(lane, { command, cwd, world }, { engine, connect });
      });
    };
    const template = await templates.find(
      { suite, source, now: suite.now, sharedServer: engine.kind === 'url', runTool },
      now,
    );
    await this.noteUse(folder, schema, source, template);
    return template;
  }
}
