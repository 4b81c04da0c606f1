export const GHERKIN_FENCE = /^(?:gherkin|feature|cucumber)$/;
export const YAML_FENCE = /^ya?ml$/;

/** The languages of the code blocks that are a layer's own text, and no example. */
export const OWN_FENCES: Partial<Record<string, RegExp>> = { BDD: GHERKIN_FENCE, SPEC: YAML_FENCE };
