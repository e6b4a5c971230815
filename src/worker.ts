import { withJobs } from './dataset/jobs/extensions.js';
import { serveTasks } from './engine/runtime/serve.js';
import { exampleModules } from './examples/modules.js';
import { extensions } from './session/extensions.js';

serveTasks(withJobs(extensions, exampleModules));
