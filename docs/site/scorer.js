// Ranks search results. Sphinx gives many pages the same score, so among those the guides come first, and
// the notebooks, whose code has almost every word, come last. The other numbers are Sphinx's defaults.
var Scorer = {
  score: ([page, _title, _anchor, _description, score]) => {
    if (page === "reference/earlier") return score - 20;
    if (page === "docs/python") return score + 3;
    if (page.startsWith("notebooks/")) return score - 4;
    return page.startsWith("docs/") ? score + 1 : score;
  },
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
