import { Cluster } from './cluster.js';
import type { Installation } from './programs.js';

/** The running clusters of one engine. */
export class Clusters {
  private readonly running = new Set<Cluster>();
  private closed = false;

  constructor(private readonly installation: Installation) {}

  start(snapshot: Buffer): Cluster {
    if (this.closed) throw new Error('the engine is closed');
    const cluster = new Cluster(this.installation, snapshot);
    this.running.add(cluster);
    return cluster;
  }

  async destroy(cluster: Cluster): Promise<void> {
    await cluster.destroy();
    this.running.delete(cluster);
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.running].map((cluster) => this.destroy(cluster)));
  }
}
