export { datumToJson } from '../../../../planner/values/json.js';
