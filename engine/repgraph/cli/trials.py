"""`ablate`."""

import click

from repgraph.cli.output import format_option, print_rows


@click.command()
@click.option("--papers", is_flag=True, help="Play the whole model on HMRep's and the HITS simulations instead.")
@click.option("--seed", type=click.IntRange(0), default=0, help="The same seed gives the same result.")
@click.option("--repeats", type=click.IntRange(1), default=1, show_default=True, help="Average over this many seeds.")
@format_option
def ablate(papers: bool, seed: int, repeats: int, form: str) -> None:
    """Show what each stage of the default model adds."""
    from repgraph.lab.ablation import ablation, paper_trials

    seeds = range(seed, seed + repeats)
    print_rows(paper_trials(seeds) if papers else ablation(seeds), form)
