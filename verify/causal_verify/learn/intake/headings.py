"""These are the headings that say what a column is for. They raise doubts, and settle none."""

import re

#: With genes as rows, the headings of the samples become a column of this name.
SAMPLE_NAMES = "sample"
_NUMBERED = r"s?([ _.-]?(id|no|nr|number|name|label|code|index|idx|type))?"
NAMES_A_SAMPLE = re.compile(r"(?i)id|index|(sample|cell|row)([ _.]?(id|no|number))?")
NAMES_A_GENE = re.compile(
    r"(?i)(gene|symbol|feature|probe|protein|transcript|metabolite|analyte|ensembl|hgnc|variable)"
    rf"([ _.-]?(gene|symbol|set))?{_NUMBERED}|id_ref"
)
NAMES_A_BATCH = re.compile(rf"(?i)(batch|plate|replicate|rep|lane|run){_NUMBERED}")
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
