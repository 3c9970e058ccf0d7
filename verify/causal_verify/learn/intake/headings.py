"""These are the headings that say what a column is for. They raise doubts, and settle none."""

import re

#: With genes as rows, the headings of the samples become a column of this name.
SAMPLE_NAMES = "sample"
UNIT = re.compile(
    r"[\[(].*[\])]|.{0,12}[/%\u00b0].{0,12}|[kcmu\u00b5\u03bcnp]?(g|m|l|L|M|mol|s|V|Pa|Hz|Da)"
    r"|(?i:a\.?u\.?|r[fl]u|mfi|od\d*|ct|[tc]pm|[fr]pkm|counts?|units?|ratio|h|min|days?|years?)"
)
_NUMBERED = r"s?([ _.-]?(id|no|nr|number|name|label|code|index|idx|type))?"
NAMES_A_SAMPLE = re.compile(r"(?i)id|index|(sample|cell|row)([ _.]?(id|no|number))?")
NAMES_A_GENE = re.compile(
    r"(?i)(gene|symbol|feature|probe|protein|transcript|metabolite|analyte|ensembl|hgnc|variable)"
    rf"([ _.-]?(gene|symbol|set))?{_NUMBERED}|id_ref"
)
NAMES_A_BATCH = re.compile(rf"(?i)(batch|plate|replicate|rep|lane|run){_NUMBERED}")
NAMES_A_GROUP = re.compile(rf"(?i)(group|arm|setting|dataset|trial|target){_NUMBERED}")
_NAMES_AN_EXPERIMENT = re.compile(
    r"(?i)int|(interv|intervention|intervened|exp|expt|experiment|cond|condition|regime|env"
    rf"|environment|context|pert|perturbation|guide|sgrna|grna|sirna|shrna){_NUMBERED}"
)
#: Under these headings, text names experiments, while numbers may well be a variable.
NAMES_A_TREATMENT = re.compile(
    r"(?i)(target([ _.-]?gene)?|treatment|genotype|drug|inhibitor|knock[ _-]?(out|down)|ko)"
    + _NUMBERED
)


def names_experiments(heading: str) -> bool:
    return _NAMES_AN_EXPERIMENT.fullmatch(heading) is not None
