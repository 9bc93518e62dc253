"""A machine's technology, from the words that its file has for its type and its fuel."""

import re
from functools import lru_cache

from ppsr_core.case.model import Technology

# The first that fits counts: a nuclear plant has a steam turbine, and a steam unit may burn gas.
# The two-letter codes are those of MATPOWER's gentype.
_WORDS = (
    (Technology.NUCLEAR, r"nuc|nuclear|uranium|nb|nh|np"),
    (Technology.WIND, r"wind\w*|wp|wt|ws|w[1-4]|o(n|ff)shore"),
    (Technology.SOLAR, r"solar|photovoltaic|pv|rtpv|csp|cp"),
    (Technology.HYDRO, r"hydro(ps|power|electric)?|water|river|ror|pumped|ps|hy|ha|hb|hk"),
    (Technology.STORAGE, r"storage|battery|b?ess|ba|ce|fw|es"),
    (Technology.COMBINED_CYCLE, r"combined cycle|ccgt|ngcc|cc|ca|cs"),
    (Technology.GAS_TURBINE, r"(gas|combustion) turbine|ocgt|gt|ct|je"),
    (Technology.STEAM, r"steam|st|coal|lignite|biomass|wood|refuse|geothermal"),
    (Technology.GAS_TURBINE, r"gas|ng|lng"),
)


@lru_cache(maxsize=256)
def technology_of(*texts: str) -> Technology | None:
    """None where they name none of ours, as 'thermal' and 'diesel' do not."""
    words = re.sub(r"[\W_]+", " ", " ".join(texts)).lower()
    return next((each for each, wanted in _WORDS if re.search(rf"\b({wanted})\b", words)), None)
