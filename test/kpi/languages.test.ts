import { analyse, isSourceFile, isTestFile } from '../../src/code/symbols.js';

/** A symbol is written `kind name`, after `+` if it is exported; a function is `name:lines`. */
const SAMPLES: [path: string, text: string, symbols: string, functions: string, tests: number][] = [
  [
    'cart.ts',
    `// function ghost() {}
export class Cart {
  private items = [];
  total() {
    const local = () => 1;
    return local();
  }
}
export interface Line { price(): number }
export const { tax, rate: share } = rates, round = (n: number) =>
  Math.round(n);
type Id = string;
function later() {}
export { later, other as renamed };
it('adds', () => {});
it.each([1])('takes %d', () => {});
it.skip('is off', () => {});
it.todo('is planned');
/x/.test('x');`,
    '+class Cart, field items, +method total, +interface Line, +method price, +variable tax, +variable share, +function round, type Id, +function later, +export renamed',
    'total:4 round:2 later:1 (anonymous):1 (anonymous):1 (anonymous):1',
    2,
  ],
  [
    'Card.tsx',
    `const Card = () => (\n  <p>hi</p>\n);\nexport default Card;\ntest('shows', show);`,
    '+function Card',
    'Card:3',
    1,
  ],
  [
    'cart.cjs',
    `const fs = require('fs');
class Hidden { size = 1; show() {} }
function add() {
}
module.exports = { add };
exports.limit = 3;
test.only('adds', add);`,
    'class Hidden, field size, method show, +function add, +export limit',
    'show:1 add:2',
    1,
  ],
  [
    'cart/__init__.py',
    `from .tax import rate as RATE
LOW, _high = 1, 2
class Cart:
    size: int = 0
    async def total(self):
        local = "def ghost(): pass"
        return local
def test_total(): pass
@pytest.mark.skip(reason="slow")
def test_off(): pass`,
    '+export RATE, +variable LOW, variable _high, +class Cart, +field size, +method total, +function test_total, +function test_off',
    'total:3 test_total:1 test_off:1',
    1,
  ],
  [
    'cart.go',
    `package cart
type Cart struct{ items int }
const low, High = 1, 2
func (c *Cart) Total() int {
	var local = 1
	return local
}
func TestTotal(t *testing.T) {}
func TestMain(m *testing.M) {}
func Testify() {}
`,
    '+type Cart, field items, variable low, +variable High, +method Total, +function TestTotal, +function TestMain, +function Testify',
    'Total:4 TestTotal:1 TestMain:1 Testify:1',
    1,
  ],
  [
    'cart.rs',
    `use std::fmt;
pub use tax::{rate, cap as limit};
pub struct Cart { items: u8 }
impl Cart {
    pub fn total(&self) -> u8 {
        self.items
    }
}
mod tests {
    #[tokio::test]
    async fn adds() {}
    #[test]
    #[ignore]
    fn off() {}
}`,
    '+export rate, +export limit, +class Cart, field items, +method total, module tests, function adds, function off',
    'total:3 adds:1 off:1',
    1,
  ],
  [
    'Cart.java',
    `public class Cart {
  public static final int LIMIT = 3;
  Cart() { int local = 1; }
  public int total() {
    return 1;
  }
  @Test void adds() {}
  @Test @Disabled void off() {}
}
interface Priced { int price(); }`,
    '+class Cart, +field LIMIT, +method total, method adds, method off, interface Priced, method price',
    'Cart:1 total:3 adds:1 off:1',
    1,
  ],
  [
    'Cart.cs',
    `namespace Shop;
public class Cart {
  private int items = 0;
  public int Size { get; set; }
  public int Total() {
    var local = 1;
    return local;
  }
  [Fact] void Adds() {}
  [Fact(Skip = "slow")] void Off() {}
}`,
    '+class Cart, field items, +field Size, +method Total, method Adds, method Off',
    'Total:4 Adds:1 Off:1',
    1,
  ],
  [
    'cart.c',
    `#define LIMIT 3
typedef struct { int items; } cart;
struct other *shared;
char *label(cart *c);
static int total(cart *c) {
  int local = 1;
  return local;
}
void test_total(void) {}`,
    '+macro LIMIT, +type cart, +field items, +variable shared, +function label, function total, +function test_total',
    'total:4 test_total:1',
    1,
  ],
  [
    'cart.cpp',
    `namespace shop { class Cart { public: int total(); }; }
int& shop::Cart::first() {
  return items;
}
TEST_F(CartTest, Adds) {}`,
    '+module shop, +class Cart, +method total, +function first, +function TEST_F',
    'first:3 TEST_F:1',
    1,
  ],
  [
    'cart.rb',
    `class Shop::Cart
  LIMIT = 3
  attr_reader :items
  def empty?
    true
  end
  private
  def test_mode; 1; end
end
it "adds" do
end
it "is pending"`,
    '+class Cart, +field LIMIT, +field items, +method empty?, method test_mode',
    'empty?:3 test_mode:1',
    2,
  ],
  [
    'Cart.php',
    `<?php
class Cart {
  const LIMIT = 3;
  private $items;
  public function total() {
    return 1;
  }
  #[Test] function adds() {}
  /** @test */
  function removes() {}
}
it('sums', fn () => 1);`,
    '+class Cart, +field LIMIT, field items, +method total, +method adds, +method removes',
    'total:3 adds:1 removes:1 (anonymous):1',
    3,
  ],
];

test.each(SAMPLES)(
  'finds the symbols, function sizes and tests of %s',
  async (path, text, symbols, functions, tests) => {
    const found = await analyse(path, text);
    expect({
      symbols: found?.symbols.map((one) => `${one.exported ? '+' : ''}${one.kind} ${one.name}`).join(', '),
      functions: found?.functions.map(({ name, lines }) => `${name}:${lines}`).join(' '),
      tests: found?.tests,
      hasErrors: found?.hasErrors,
    }).toEqual({ symbols, functions, tests, hasErrors: false });
  },
);

test('keeps what it can read of broken code, and says that it is broken', async () => {
  expect(await analyse('A.TS', '// é😀\nexport function whole() {}\nclass {{{')).toMatchObject({
    language: 'typescript',
    symbols: [{ name: 'whole', line: 2 }],
    hasErrors: true,
  });
});

test('gives nothing for a language that it cannot parse', async () => {
  expect(await analyse('main.dart', 'void main() {}')).toBeUndefined();
  expect(['main.dart', 'a.test.ts', 'README.md'].map(isSourceFile)).toEqual([true, true, false]);
});

test('tells tests from code by their paths', () => {
  const tests = [
    'test/a.ts',
    'a/__tests__/b.js',
    'e2e/a.ts',
    'a.spec.ts',
    'test_a.py',
    'a_test.go',
    'ATest.java',
  ];
  expect(tests.filter((path) => !isTestFile(path))).toEqual([]);
  expect(['src/latest.ts', 'contest/a.py', 'testing.go', 'src/spec.ts'].filter(isTestFile)).toEqual([]);
});
