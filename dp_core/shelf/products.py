"""What the names on a shelf give away: which entries are no products, and which are variants of one."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.arrays import Codes, Keys, Mask, PerItem, Texts
from dp_core.config import Settings
from dp_core.files.cells import matches
from dp_core.files.meaning.non_products import NOT_TO_BE_PRICED, pattern_for
from dp_core.shelf.assortment import Assortment

_SIZES = r"x*[sl]|m|[2-5]xl|small|medium|large|x-?large|(?:size|gr\.?|taille|talla) \S+"
_COLOURS = r"black|white|gr[ae]y|red|green|blue|navy|yellow|orange|pink|purple|brown|beige"
_OPTIONS = rf"(?: [-\x{{2013}}\x{{2014}}/|] |, | \().*$|(?: (?:{_SIZES}|{_COLOURS}))+$"


def not_products(settings: Settings, ids: pd.Series, names: pd.Series) -> Mask:
    """Those that the settings list, and those whose name says so, unless `files.products` says otherwise."""
    texts = [pa.array(each.fillna(""), pa.large_string()) for each in (ids, names)]
    named = matches(texts[1], NOT_TO_BE_PRICED)
    if settings.files.products:
        named &= ~np.logical_or(*(matches(each, pattern_for(settings.files.products)) for each in texts))
    return np.asarray(named | ids.isin(settings.not_products))


def variants(names: pd.Series, price: PerItem, *alike_in: Texts | Keys) -> Codes:
    """Numbers the sets of items with one price whose names differ only in an option, such as a size; -1 for others."""
    stems = pc.replace_substring_regex(pc.utf8_lower(pa.array(names, pa.large_string())), _OPTIONS, "")
    traits = pd.DataFrame({"stem": pd.array(stems, "str"), "price": price.round(4)})
    traits = traits[traits["stem"].fillna("").ne("") & traits["price"].notna()]
    traits = traits[traits.duplicated(keep=False)]
    traits = traits.assign(**{str(place): values[traits.index] for place, values in enumerate(alike_in)})
    traits = traits[traits.duplicated(keep=False)]
    codes = np.full(len(price), -1)
    codes[traits.index] = traits.groupby(list(traits), dropna=False, sort=False).ngroup()
    return codes


def with_variants(items: Assortment, names: pd.Series, priced_in: Keys) -> Texts:
    """The families, and one more for each set of variants. The owner parts them by giving them different prices."""
    price = np.where(np.isnan(items.owners_price), items.own_price, items.owners_price)
    free = pd.isna(items.family) & ~items.has_deadline
    codes = variants(names, np.where(free, price, np.nan), items.category, items.basket, priced_in)
    family = items.family.copy()
    family[codes >= 0] = "variants@" + codes[codes >= 0].astype(str).astype(object)
    return family
