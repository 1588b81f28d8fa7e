<?php
$db = new PDO('pgsql:', options: [PDO::ATTR_ERRMODE => PDO::ERRMODE_EXCEPTION, PDO::ATTR_DEFAULT_FETCH_MODE => PDO::FETCH_NUM]);

function step(string $name, callable $action): void
{
    global $db;
    try {
        $outcome = $action();
    } catch (PDOException $error) {
        $outcome = $error->getMessage();
    }
    echo $name, ' ', json_encode([$outcome, $db->inTransaction()]), "\n";
}

$open = $db->prepare('insert into accounts values (?, ?, 10)');
step('insert', fn () => $open->execute([1, 'one']));
step('duplicate', fn () => $open->execute([1, 'again']));
step('commit', fn () => [$db->beginTransaction(), $open->execute([2, 'committed']), $db->commit()]);
step('rollback', fn () => [$db->beginTransaction(), $open->execute([3, 'rolled back']), $db->rollBack()]);

step('savepoint', fn () => [$db->beginTransaction(), $open->execute([4, 'kept']), $db->exec('savepoint s')]);
step('raise', fn () => [$open->execute([5, 'undone']), $db->prepare('select audit(?)')->execute(['fraud'])]);
step('in a failed transaction', fn () => $open->execute([6, 'ignored']));
step('recover', fn () => [$db->exec('rollback to s'), $db->commit()]);

$orphan = "insert into entries (account, note) values (99, 'orphan')";
step('deferred', fn () => [$db->beginTransaction(), $db->exec($orphan), $db->commit()]);
step('last id', fn () => [$db->exec("insert into entries (account, note) values (1, 'fine')"), $db->lastInsertId()]);

// PDO drops a prepared statement with SQL's DEALLOCATE, by the name that it gave in the protocol.
step('deallocate', function () use ($db) {
    $db->beginTransaction();
    $deposit = $db->prepare('update accounts set balance = balance + :amount where id = 1');
    $deposit->execute(['amount' => '0.5']);
    $deposit = null;
    return $db->commit();
});
step('cursor', fn () => [
    $db->beginTransaction(),
    $db->exec('declare ids scroll cursor for select id from accounts order by id'),
    $db->query('fetch last from ids')->fetchAll(),
    $db->commit(),
]);
step('cursor after commit', fn () => $db->query('fetch first from ids')->fetchAll());
step('copy in', fn () => $db->pgsqlCopyFromArray('accounts', ["7\ttab\\there\t70", "8\tżółć\t80"]));
step('bad copy', fn () => $db->pgsqlCopyFromArray('accounts', ["9\tfine\t1", "10\tnegative\t-1"]));
step('copy out', fn () => $db->pgsqlCopyToArray('(select * from accounts order by id)'));
step('entries', fn () => $db->query('select * from entries order by id')->fetchAll());
echo "finished\n";
