from causal_verify.cli.main import run

run()
