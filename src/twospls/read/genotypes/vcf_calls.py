"""The calls and dosages of a VCF's site, on one scale whatever the ploidy."""

from typing import Any

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read.genotypes.coding import ROUNDING, Coding, coding_from_codes
from twospls.read.genotypes.source import split_alleles
from twospls.read.numbers import as_number
from twospls.read.options import Options


class Calls:
    def __init__(self, path: Location, samples: int, options: Options) -> None:
        self._path, self._field = path, options.genotype_field
        self._missing = [-1, *(as_number(str(code)) for code in options.hints("genotypes", path).missing)]
        self._missing = [code for code in self._missing if not 0 <= code <= 2]  # any other is meant for a table
        stated = coding_from_codes(options.genotype_codes or [0, 2])
        self._polyploid = stated if not stated.decode and not stated.shift and stated.scale < 1 else None
        self.as_written = (self._polyploid or Coding()).undo
        self._chrom, self._ploidy = "", np.zeros(samples, int)  # as last called there beside a haploid, or 0

    def dosages(self, site: Any) -> list[Floats]:
        """For each ALT allele; DS wherever a call has it, unless `genotype_field` says otherwise."""
        fields, count = site.FORMAT, len(site.ALT)
        calls = self._alleles(site, count, "DP" in fields or "AD" in fields) if "GT" in fields else None
        if not count:
            return split_alleles(np.zeros((1, len(self._ploidy)), int) if calls is None else calls, 1)
        values = site.format("DS") if self._field != "GT" and "DS" in fields else None
        if values is not None and values.dtype.kind == "f" and values.shape[1] == count:
            with np.errstate(invalid="ignore"):  # htslib's missing value is a signalling NaN
                dosages = values.T.astype(np.float64)
            dosages[np.isin(dosages, self._missing)] = np.nan
            if self._polyploid:
                dosages = self._polyploid.apply(dosages)
            elif calls is not None and (len(calls) != 2 or calls.min() == -2):
                dosages = dosages * (2 / self._copies(site.CHROM, calls, np.nansum(dosages, axis=0)))
            if calls is not None and np.isnan(dosages).any():
                dosages = np.where(np.isnan(dosages), split_alleles(calls, count), dosages)
            return list(dosages)
        if self._field != "DS" and calls is not None:
            return split_alleles(calls, count)
        raise InputError(
            f"{self._path}, site {site.CHROM}:{site.POS}: there is no usable "
            f"{self._field.replace('auto', 'GT or DS')} among {':'.join(fields)}.",
            "Remove the site or change `genotype_field`. DS must be declared as Float, with a value per ALT allele.",
        )

    def _alleles(self, site: Any, count: int, has_reads: bool) -> Integers:
        """Ploidy x samples, as `split_alleles` takes them."""
        array = site.genotype.array()
        calls = np.ascontiguousarray(array[:, :-1].T)
        if calls.max(initial=0) > count:
            raise InputError(
                f"{self._path}, site {site.CHROM}:{site.POS}: "
                f"a call has the allele {calls.max()}, but ALT lists {count}.",
                "Correct or remove the site.",
            )
        if has_reads:
            calls[0, _is_unread(site, calls, (array[:, -1] == 1) & (calls[-1] != -2) & (len(calls) > 1))] = -1
        return calls

    def _copies(self, chrom: str, calls: Integers, total: Floats) -> Integers:
        """What each sample's dosage runs up to."""
        ploidy, is_called = (calls != -2).sum(axis=0), calls[0] >= 0
        if chrom != self._chrom:
            self._chrom, self._ploidy[:] = chrom, 0
        if np.any(is_haploid := is_called & (ploidy == 1)):
            self._ploidy[is_called] = ploidy[is_called]
        # A lone dot says nothing of the ploidy. The sample's earlier calls do, or else the other samples'.
        others = np.where(ploidy == 1, min(ploidy[is_called], default=1), ploidy)
        ploidy = np.where(is_called, ploidy, np.where(self._ploidy > 0, self._ploidy, others))
        # Most programs give a haploid 0 to 1, and some 0 to 2. Then its dosage is above 1, or above a half for REF.
        is_doubled = np.any(is_haploid & (total > np.where(calls[0] == 0, 0.5, 1) + ROUNDING))
        return np.where((ploidy == 1) & (is_doubled | (total > 1 + ROUNDING)), 2, ploidy)


def _is_unread(site: Any, calls: Integers, is_phased: Booleans) -> Booleans:
    """Some releases of GATK write 0/0 for a sample with no reads. An imputed call may have none either, and stays."""

    def highest(key: str) -> Floats:
        values = site.format(key) if key in site.FORMAT else None
        if values is None or values.dtype.kind not in "if":
            return np.full(calls.shape[1], -1.0)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.fmax.reduce(values.astype(float), axis=1, initial=-1))

    is_unread = ((depth := highest("DP")) <= 0) & (calls[0] >= 0)
    if not is_unread.any() or not (is_unread := is_unread & (np.maximum(depth, highest("AD")) == 0)).any():
        return np.asarray(is_unread)
    quality, is_reference = np.maximum(highest("GQ"), highest("PL")), calls.max(axis=0) == 0
    is_imputed = is_phased | (np.maximum(highest("DS"), highest("GP")) >= 0) | (quality > 0)
    # With no quality to go by, a site is imputed if another genotype was called without reads.
    is_imputed |= (quality < 0) & np.any(is_unread & ~is_reference)
    return np.asarray(is_unread & is_reference & ~is_imputed)
