import { describeFaults } from './support/faults.js';

describeFaults('sql.json');
describeFaults('nested.json');
describeFaults('reading.json');
describeFaults('tables.json');
