export type EngineKind = 'local' | 'embedded' | 'url';

export type EngineChoice = { kind: 'auto' | 'local' | 'embedded' } | { kind: 'url'; url: string };
