import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, JSON_TYPE, type SqlType, structOf, VARCHAR } from '../../../../planner/types.js';
import { type NestedDatum, quoteValue } from '../../../../planner/values/index.js';
import type { I64 } from '../../../wasm/terms.js';
import type { TextValue, Value } from '../../codegen/value.js';
import type { TableFunction } from '../definition.js';
import { takes } from '../signature.js';
import { jsonArgument } from './arguments.js';
import { countValues, jsonArray, jsonElements, jsonKind, jsonMembers, jsonToText } from './document.js';
import { InlineDocument } from './inline-path.js';
import { exactSteps, indexOf } from './path.js';
import { jsonTypeName } from './structure.js';

/** JSON's null has no rows, like NULL. */
function children(
  names: readonly string[],
  kind: 'array' | 'object',
  returns: SqlType,
  list: (json: string) => (string | null)[],
  ofElement?: (document: InlineDocument, element: I64) => Value,
): TableFunction[] {
  return [JSON_TYPE, VARCHAR].map((source) => ({
    names,
    signature: takes([source], returns),
    emitItems:
      ofElement &&
      (({ site, code, args }, add, unusual) => {
        const document = new InlineDocument(site, args[0] as TextValue, unusual);
        code.jumpIf(document.startsWith(document.whole, '[').not(), unusual);
        document.forEachItem(document.whole, (element) => add(ofElement(document, element)));
      }),
    expand: () => (text: string) => {
      const json = jsonArgument(text, source);
      if (jsonKind(json) === kind || json === 'null') return list(json);
      throw new QuernError('INVALID_VALUE', `${names[0]} takes a JSON ${kind}, not ${quoteValue(json)}`);
    },
  }));
}

/** A value in a document. Its id is the count of the values and keys that start before it. */
interface Node {
  readonly json: string;
  readonly id: number;
  readonly fullKey: string;
  readonly key?: string;
  readonly parent?: Node;
}

function childNodes(parent: Node): Node[] {
  const isArray = jsonKind(parent.json) === 'array';
  const entries = isArray ? jsonElements(parent.json).entries() : jsonMembers(parent.json);
  let next = parent.id + 1;
  return [...entries].map(([name, json]) => {
    const [key, id] = [String(name), isArray ? next : next + 1];
    next = id + countValues(json);
    const step = isArray ? `[${key}]` : `.${/^[a-z]\w*$/i.test(key) ? key : `"${key.replace(/["\\]/g, '\\$&')}"`}`;
    return { json, id, key, parent, fullKey: parent.fullKey + step };
  });
}

function nodeAt(json: string, path: string, name: string): Node | undefined {
  let node: Node | undefined = { json, id: 0, fullKey: '$' };
  for (const step of exactSteps(path, name)) {
    const nodes: Node[] = childNodes(node);
    if (jsonKind(node.json) === 'array') node = nodes[indexOf(step, nodes.length) ?? -1];
    else node = nodes.find(({ key }) => 'key' in step && key === step.key);
    if (!node) return undefined;
  }
  return { json: node.json, id: node.id, fullKey: node.fullKey };
}

function isContainer(json: string): boolean {
  return json[0] === '[' || json[0] === '{';
}

function eachNode(root: Node): Node[] {
  if (isContainer(root.json)) return childNodes(root);
  return root.json === 'null' ? [] : [root];
}

/** Each value, followed by all that is in it. */
function treeNodes(root: Node): Node[] {
  const [nodes, pending]: Node[][] = [[], [root]];
  for (let node = pending.pop(); node; node = pending.pop()) {
    nodes.push(node);
    for (const child of childNodes(node).reverse()) pending.push(child);
  }
  return nodes;
}

/** A table function has one column, so this gives structs. In FROM, their fields become columns. */
function walk(name: string, valueType: SqlType, nodesOf: (root: Node) => Node[], required: number): TableFunction[] {
  const types = {
    key: VARCHAR,
    value: valueType,
    type: VARCHAR,
    atom: JSON_TYPE,
    id: BIGINT,
    parent: BIGINT,
    fullkey: VARCHAR,
    path: VARCHAR,
  };
  const returns = structOf(Object.entries(types).map(([field, type]) => ({ name: field, type })));
  const rowOf = ({ json, id, fullKey, key, parent }: Node): NestedDatum => [
    key ?? null,
    valueType === VARCHAR ? jsonToText(json) : json,
    jsonTypeName(json),
    isContainer(json) || json === 'null' ? null : json,
    BigInt(id),
    parent && nodesOf === treeNodes ? BigInt(parent.id) : null,
    fullKey,
    parent?.fullKey ?? fullKey,
  ];
  return [JSON_TYPE, VARCHAR].map((source) => ({
    names: [name],
    signature: takes([source, VARCHAR], returns, required),
    expand:
      () =>
      (text: string, path = '$') => {
        const root = nodeAt(jsonArgument(text, source), path, name);
        return root ? nodesOf(root).map(rowOf) : [];
      },
  }));
}

export const jsonTables: readonly TableFunction[] = [
  ...children(
    ['unnest'],
    'array',
    JSON_TYPE,
    (json) => jsonElements(json).map((element) => (element === 'null' ? null : element)),
    (document, element) => ({ ...document.spelling(element), isNull: document.startsWith(element, 'n') }),
  ),
  ...children(['json_array_elements'], 'array', JSON_TYPE, jsonElements, (document, element) =>
    document.spelling(element),
  ),
  ...children(
    ['json_array_elements_text'],
    'array',
    VARCHAR,
    (json) => jsonElements(json).map(jsonToText),
    (document, element) => document.text(element),
  ),
  ...children(['json_object_keys'], 'object', VARCHAR, (json) => [...jsonMembers(json).keys()]),
  // These serve the select list. In FROM the binder always gives a path.
  ...['json_each', 'json_each_text'].flatMap((name) =>
    children([name], 'object', JSON_TYPE, (json) =>
      [...jsonMembers(json)].map(([key, value]) => jsonArray([JSON.stringify(key), value])),
    ),
  ),
  ...walk('json_each', JSON_TYPE, eachNode, 2),
  ...walk('json_each_text', VARCHAR, eachNode, 2),
  ...walk('json_tree', JSON_TYPE, treeNodes, 1),
];
