import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { debianPackages, runProgram, sparkHome } from '../../support/programs.js';
import { freePorts, serverFolder, startServer } from '../../support/servers.js';
import { siteXml } from '../../support/site-xml.js';

const JERSEY = ['libjersey1-core-java', 'libjersey1-server-java', 'libjersey1-servlet-java', 'libjsr311-api-java'];
const HADOOP_JARS =
  /^(hadoop-(common|hdfs|auth|annot)|commons-|jetty-|netty|guava|gson|protobuf|jackson-.*asl|log4j|slf4j|htrace|javax.servlet|xerces|xmlenc|leveldbjni|zookeeper|http(client|core)|jaxb-api|activation)/;
const SERVER = 'org.apache.hadoop.hdfs.server';

/** Spark 2.4 brings Hadoop 2.7's servers, but not the Jersey that their WebHDFS needs. */
export async function classPath() {
  const jars = join(await sparkHome('2.4.6'), 'jars');
  const hadoop = readdirSync(jars).filter((name) => HADOOP_JARS.test(name));
  return [...hadoop.map((name) => join(jars, name)), join(await debianPackages(JERSEY), 'usr/share/java/*')];
}

/**
 * HDFS with one DataNode, which calls itself `dataNodeHost`. `hadoopConf` is the session option that reaches it as
 * `url`. With two NameNodes, the second starts as the active one. `createZone` needs `hasKey`.
 */
export async function startHdfs({ nameNodeCount = 1, dataNodeHost = '127.0.0.1', hasKey = false } = {}) {
  const folder = serverFolder('hdfs');
  const hadoopConf = join(folder, 'conf');
  for (const name of ['hdfs', 'datanode', 'static']) mkdirSync(join(hadoopConf, 'webapps', name), { recursive: true });
  const [dataNodePort, transferPort, ipcPort, ...ports] = await freePorts(3 + 2 * nameNodeCount);
  const hasStandby = nameNodeCount > 1;
  const nodes = Array.from({ length: nameNodeCount }, (_, index) => ({
    id: `nn${index}`,
    suffix: hasStandby ? `.lake.nn${index}` : '',
    rpcPort: ports[2 * index],
    webPort: ports[2 * index + 1],
  }));
  const url = hasStandby ? 'hdfs://lake' : `hdfs://127.0.0.1:${nodes[0].rpcPort}`;
  const ofNodes = nodes.flatMap(({ id, suffix, rpcPort, webPort }) => [
    [`dfs.namenode.rpc-address${suffix}`, `127.0.0.1:${rpcPort}`],
    [`dfs.namenode.http-address${suffix}`, `127.0.0.1:${webPort}`],
    [`dfs.namenode.name.dir${suffix}`, `file://${folder}/${id}`],
  ]);
  const keyStore = `jceks://file${folder}/keys.jceks`;
  const site = {
    ...Object.fromEntries(ofNodes),
    ...(hasStandby && {
      'dfs.nameservices': 'lake',
      'dfs.ha.namenodes.lake': nodes.map(({ id }) => id).join(','),
      'dfs.namenode.shared.edits.dir': `file://${folder}/edits`,
      'dfs.client.failover.proxy.provider.lake': `${SERVER}.namenode.ha.ConfiguredFailoverProxyProvider`,
    }),
    'dfs.datanode.address': `127.0.0.1:${transferPort}`,
    'dfs.datanode.http.address': `127.0.0.1:${dataNodePort}`,
    'dfs.datanode.ipc.address': `127.0.0.1:${ipcPort}`,
    'dfs.datanode.hostname': dataNodeHost,
    'dfs.namenode.datanode.registration.ip-hostname-check': false,
    'dfs.namenode.safemode.extension': 0,
    'dfs.heartbeat.interval': 1,
    ...(hasKey && { 'dfs.encryption.key.provider.uri': keyStore }),
    'dfs.replication': 1,
    'dfs.namenode.acls.enabled': true,
    'dfs.blocksize': '4m',
  };
  writeFileSync(join(hadoopConf, 'core-site.xml'), siteXml({ 'fs.defaultFS': url, 'hadoop.tmp.dir': folder }));
  writeFileSync(join(hadoopConf, 'hdfs-site.xml'), siteXml(site));

  const java = [
    '-Xmx400m',
    '-XX:TieredStopAtLevel=1',
    '-XX:+UseSerialGC',
    // Hadoop keeps an object of its own in the key store.
    '-Djceks.key.serialFilter=java.**;javax.**;org.apache.hadoop.crypto.key.**',
    '-cp',
    [hadoopConf, ...(await classPath())].join(':'),
  ];
  const nameNode = (id: string) => [...java, `${SERVER}.namenode.NameNode`, '-D', `dfs.ha.namenode.id=${id}`];
  if (hasKey) {
    await runProgram('java', [
      ...java,
      'org.apache.hadoop.crypto.key.KeyShell',
      'create',
      'zone',
      '-provider',
      keyStore,
    ]);
  }
  await runProgram('java', [...nameNode('nn0'), '-format', '-force']);
  for (const { id } of nodes.slice(1)) cpSync(join(folder, 'nn0'), join(folder, id), { recursive: true });
  const nameNodes = await Promise.all(
    nodes.map(async (node) => ({
      ...node,
      ...(await startServer({ command: 'java', args: nameNode(node.id), ready: node.rpcPort })),
    })),
  );
  const hasDataNode = async ({ webPort }) => {
    const response = await fetch(
      `http://127.0.0.1:${webPort}/jmx?get=Hadoop:service=NameNode,name=FSNamesystemState::NumLiveDataNodes`,
    );
    return (await response.json()).beans[0].NumLiveDataNodes > 0;
  };
  const ready = async () => (await Promise.all(nodes.map(hasDataNode))).every(Boolean);
  await startServer({ command: 'java', args: [...java, `${SERVER}.datanode.DataNode`], ready });
  const activate = (id: string) =>
    runProgram('java', [
      ...java,
      'org.apache.hadoop.hdfs.tools.DFSHAAdmin',
      '-transitionToActive',
      '--forceactive',
      id,
    ]);
  if (hasStandby) await activate('nn1');
  const createZone = (path: string) =>
    runProgram('java', [
      ...java,
      'org.apache.hadoop.hdfs.tools.CryptoAdmin',
      '-createZone',
      '-keyName',
      'zone',
      '-path',
      path,
    ]);
  return { url, hadoopConf, nameNodes, dataNodePort, activate, createZone };
}
