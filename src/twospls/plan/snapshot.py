"""The user's files as a run first saw them. Snakemake asks again before each job, when they may have been replaced."""

import json
from collections.abc import Iterable
from functools import cache

from twospls.base.privacy import config_without_folders
from twospls.config.inputs import READ_LATER, builtin_files, input_files
from twospls.config.loading import Config
from twospls.config.schema import dataset_config
from twospls.plan import code
from twospls.plan.basis import Basis, stamp


class Snapshot:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.files, self._stamp = cache(self._files), cache(stamp)

    def stamps(self, dataset: str, keys: Iterable[str]) -> dict[str, str]:
        """By key, but for the files that the workflow makes. That of a file in `READ_LATER` is always its checksum."""
        files, made = self.files(dataset), builtin_files(self.config["datasets"][dataset]).values()
        return {key: self._stamp(files[key], key in READ_LATER) for key in keys if files[key] not in made}

    def basis(self, dataset: str) -> Basis:
        files, config = self.files(dataset), config_without_folders(dataset_config(self.config, dataset))
        stamps = {files[key]: each for key, each in self.stamps(dataset, files).items()}
        return Basis(json.loads(json.dumps(config)), stamps, code.of_analysis())  # as it will be read back

    def _files(self, dataset: str) -> dict[str, str]:
        return input_files(self.config, dataset)
