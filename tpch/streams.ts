/** The specification's 41 orders of the queries (appendix A), with `a` for Q1 and `v` for Q22. */
const ORDERS = `
  nbitfqrhumcvpdkoajsegl ucrekgftqlpomjbhnsivad fqnpsjibohevlgmradtcku hedfqgarvnijoktbusmplc eunsoqlfdihpkbjramgvct
  uodfgpsrnvkmcabehtlqji jcomfhigdkvrlaepbnstqu rhtubdvqakiscmegjpfnol saoqehilngdctpfvjmburk hmbtqcfurksjodvaglinep
  forqlagbvmujnicptskdhe onrqjtpkahdvelciubmfsg agpqrvlfhikdbetumjscno uqgcajlvipfkbdenhtmros biedratopqgumnshvkjclf
  piqhnkjlfugcoevtamsbdr acfebpnvqtdijkohlsrmgu cpekuibojrqghsnmadvtfl ndmeukhfcqbtasjilrogvp dlvneopbhjqiugcfmrktsa
  ponmdvrsgalqejtciukbfh tnuloqdsmjkaperghvifcb pnmbujkdavrlseghfcotiq roinlbhkvupafqejsdtmcg gcjnmurftdihvobaelsqkp
  ramgpjnbseukvohqtcdlfi mbvekutngjdisrfcaholqp nquhbifdemvgocarpkjlts jvalmrutbnpgocdqesfhik jhirlfaetkqvpcmbounsgd
  gqvecjmrianousplhfktdb biucdgakpetsrhqmjlofnv olhdvmpqrcgefaikujntsb opbkqgentducjilhmfrsva amkcdufnovrigejtlpqhsb
  nqvthpejambulidrcgfsok iqgdemurkcvafptnojhbls mnevskifrohjgdqpcalbut tednkafphvgcblusqmjori cgnofeutrjdpsamihqklvb
  moqavkcdgtnuihbrpfjles`
  .trim()
  .split(/\s+/);

/** The scales at which the specification asks for one more stream, starting from two. */
const STEPS = [10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000];

/** Stream 0 is the power test's. */
export function queriesOfStream(stream: number): number[] {
  return [...ORDERS[stream % ORDERS.length]].map((letter) => letter.charCodeAt(0) - 96);
}

/** The fewest query streams that the throughput test may have. */
export function leastStreams(scale: number): number {
  return 2 + STEPS.filter((step) => scale >= step).length;
}
