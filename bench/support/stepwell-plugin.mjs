import { lookup, TOOL } from './workload.mjs';

export default { tools: [{ name: TOOL.name, description: TOOL.description, inputSchema: TOOL.parameters, execute: lookup }] };
