require('./work.cjs')({ ...require('kysely'), ...require('quern'), ...require('quern/kysely') });
